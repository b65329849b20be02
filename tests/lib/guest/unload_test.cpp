// SPDX-License-Identifier: LGPL-2.1-or-later
// A host that links FFTW, but not its threads library, and outlives a plugin.
#include <dlfcn.h>
#include <fftw3.h>
#include <gtest/gtest.h>

#include <array>

namespace {

void ExpectAWorkingTransform() {
  std::array<float, 4> input{};
  std::array<float, 4> output{};
  fftwf_plan plan = fftwf_plan_r2r_1d(4, input.data(), output.data(), FFTW_R2HC, FFTW_ESTIMATE);
  input.fill(1);
  fftwf_execute(plan);
  fftwf_destroy_plan(plan);
  EXPECT_EQ(output, (std::array<float, 4>{4, 0, 0, 0}));
}

TEST(Guest, TheHostCanPlanAfterUnloading) {
  for (int round = 0; round < 2; ++round) {
    void* module = dlopen(MODULE_PATH, RTLD_NOW);
    ASSERT_NE(module, nullptr) << MODULE_PATH;
    EXPECT_TRUE(reinterpret_cast<bool (*)()>(dlsym(module, "ConfigureADeclipper"))());
    dlclose(module);
    ASSERT_EQ(dlopen(MODULE_PATH, RTLD_NOW | RTLD_NOLOAD), nullptr) << "it was not unloaded";
    ExpectAWorkingTransform();
  }
}

}  // namespace
