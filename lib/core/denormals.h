// SPDX-License-Identifier: LGPL-2.1-or-later
#pragma once

#include <cstdint>

#if defined(__SSE2__)
#include <xmmintrin.h>
#endif

namespace fsedeclip {

// Treats denormals as zero while it lives, and then gives the borrowed thread its mode back.
class ScopedFlushDenormals {
 public:
  ScopedFlushDenormals() : saved_mode_(Mode()) { SetMode(saved_mode_ | kFlushBits); }
  ScopedFlushDenormals(const ScopedFlushDenormals&) = delete;
  ScopedFlushDenormals& operator=(const ScopedFlushDenormals&) = delete;
  ~ScopedFlushDenormals() { SetMode(saved_mode_); }

 private:
#if defined(__SSE2__)
  static constexpr std::uint64_t kFlushBits = 0x8040;  // MXCSR: FTZ and DAZ.
  static std::uint64_t Mode() { return _mm_getcsr(); }
  static void SetMode(std::uint64_t mode) { _mm_setcsr(static_cast<unsigned>(mode)); }
#elif defined(__aarch64__)
  static constexpr std::uint64_t kFlushBits = 1U << 24;  // FPCR: FZ.
  static std::uint64_t Mode() {
    std::uint64_t mode = 0;
    asm volatile("mrs %0, fpcr" : "=r"(mode));
    return mode;
  }
  static void SetMode(std::uint64_t mode) { asm volatile("msr fpcr, %0" : : "r"(mode)); }
#elif defined(__arm__) && defined(__ARM_FP)
  static constexpr std::uint64_t kFlushBits = 1U << 24;  // FPSCR: FZ.
  static std::uint64_t Mode() {
    std::uint32_t mode = 0;
    asm volatile("vmrs %0, fpscr" : "=r"(mode));
    return mode;
  }
  static void SetMode(std::uint64_t mode) {
    asm volatile("vmsr fpscr, %0" : : "r"(static_cast<std::uint32_t>(mode)));
  }
#else
  static constexpr std::uint64_t kFlushBits = 0;  // Channel::samples has no denormals in any case.
  static std::uint64_t Mode() { return 0; }
  static void SetMode(std::uint64_t /*mode*/) {}
#endif

  std::uint64_t saved_mode_;
};

}  // namespace fsedeclip
