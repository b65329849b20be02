// SPDX-License-Identifier: LGPL-2.1-or-later
// Owning pointers for the C libraries' objects.
#pragma once

#include <gst/gst.h>

#include <memory>

namespace fsedeclip::cli {

template <auto kRelease>
struct Releaser {
  template <typename T>
  void operator()(T* object) const {
    kRelease(object);
  }
};

template <typename T, auto kRelease>
using Handle = std::unique_ptr<T, Releaser<kRelease>>;

template <typename T>
using ObjectPtr = Handle<T, g_object_unref>;

// GStreamer's typed unref functions are static, so they cannot name a type that files share.
struct MiniObjectReleaser {
  void operator()(void* object) const {
    gst_mini_object_unref(static_cast<GstMiniObject*>(object));
  }
};

template <typename T>
using MiniObjectPtr = std::unique_ptr<T, MiniObjectReleaser>;

using BufferPtr = MiniObjectPtr<GstBuffer>;
using CapsPtr = MiniObjectPtr<GstCaps>;
using MessagePtr = MiniObjectPtr<GstMessage>;
using SamplePtr = MiniObjectPtr<GstSample>;
using TagsPtr = MiniObjectPtr<GstTagList>;
using ErrorPtr = Handle<GError, g_error_free>;
using StringPtr = Handle<char, g_free>;

}  // namespace fsedeclip::cli
