// SPDX-License-Identifier: LGPL-2.1-or-later
// Negotiation: the output has the input's caps, unless downstream asks for float or for the other
// layout.
#pragma once

#include <gst/base/gstbasetransform.h>

#include "handles.h"

namespace fsedeclip::gst {

Owned<GstCaps> TemplateCaps();

// The GstBaseTransform methods of the same names.
GstCaps* TransformCaps(GstBaseTransform* transform, GstPadDirection direction, GstCaps* caps,
                       GstCaps* filter);
GstCaps* FixateCaps(GstBaseTransform* transform, GstPadDirection direction, GstCaps* caps,
                    GstCaps* candidates);

}  // namespace fsedeclip::gst
