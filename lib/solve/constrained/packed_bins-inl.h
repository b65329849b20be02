// SPDX-License-Identifier: LGPL-2.1-or-later
// Arithmetic on the bins of a packed spectrum. Included once for each of Highway's targets.
#if defined(FSEDECLIP_PACKED_BINS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef FSEDECLIP_PACKED_BINS_INL_H
#undef FSEDECLIP_PACKED_BINS_INL_H
#else
#define FSEDECLIP_PACKED_BINS_INL_H
#endif

#include <hwy/highway.h>

#include <cstddef>

HWY_BEFORE_NAMESPACE();
namespace fsedeclip::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using Floats = hn::CappedTag<float, 16>;
using FloatVector = hn::Vec<Floats>;

// Each pass works on bin k and its mirror, half - k, together. This is where the mirrors of a
// vector of bins start.
HWY_INLINE std::size_t MirrorStart(Floats tag, std::size_t half, std::size_t bin) {
  return half - bin - (hn::Lanes(tag) - 1);
}

// From packed bins and their mirrors, makes twice the bins and twice the conjugates of the mirrors.
// The parts travel singly because scalable vectors cannot be members of a struct.
HWY_INLINE void Untangle(FloatVector sine, FloatVector cosine, FloatVector& low_re,
                         FloatVector& low_im, FloatVector& high_re, FloatVector& high_im) {
  const auto even_re = hn::Add(low_re, high_re);
  const auto even_im = hn::Sub(low_im, high_im);
  const auto gap_re = hn::Sub(low_re, high_re);
  const auto gap_im = hn::Add(low_im, high_im);
  const auto odd_re = hn::NegMulAdd(gap_re, sine, hn::Mul(gap_im, cosine));
  const auto minus_odd_im = hn::MulAdd(gap_re, cosine, hn::Mul(gap_im, sine));
  low_re = hn::Add(even_re, odd_re);
  low_im = hn::Sub(even_im, minus_odd_im);
  high_re = hn::Sub(even_re, odd_re);
  high_im = hn::Add(even_im, minus_odd_im);
}

HWY_INLINE void Tangle(FloatVector sine, FloatVector cosine, FloatVector& low_re,
                       FloatVector& low_im, FloatVector& high_re, FloatVector& high_im) {
  const auto even_re = hn::Add(low_re, high_re);
  const auto even_im = hn::Add(low_im, high_im);
  const auto odd_re = hn::Sub(low_re, high_re);
  const auto odd_im = hn::Sub(low_im, high_im);
  const auto minus_gap_re = hn::MulAdd(odd_re, sine, hn::Mul(odd_im, cosine));
  const auto gap_im = hn::NegMulAdd(odd_im, sine, hn::Mul(odd_re, cosine));
  low_re = hn::Sub(even_re, minus_gap_re);
  low_im = hn::Add(even_im, gap_im);
  high_re = hn::Add(even_re, minus_gap_re);
  high_im = hn::Sub(gap_im, even_im);
}

HWY_INLINE void MultiplyComplex(FloatVector gain_re, FloatVector gain_im, FloatVector& re,
                                FloatVector& im) {
  const auto product_re = hn::MulSub(re, gain_re, hn::Mul(im, gain_im));
  im = hn::MulAdd(re, gain_im, hn::Mul(im, gain_re));
  re = product_re;
}

}  // namespace fsedeclip::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
