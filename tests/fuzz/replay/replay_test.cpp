#include <filesystem>
#include <fstream>
#include <iterator>

#include <gtest/gtest.h>

#include "tests/fuzz/target.hpp"

namespace weir::fuzz {
namespace {

// The seeds include every input that has ever made a target fail.
TEST(FuzzTargets, PassOnTheirSeeds) {
  ASSERT_FALSE(targets().empty());
  for (const auto& [name, target] : targets()) {
    const auto folder = std::filesystem::path(WEIR_TESTS_DIR) / "fuzz" / "seeds" / name;
    for (const auto& seed : std::filesystem::directory_iterator(folder)) {
      std::ifstream file(seed.path(), std::ios::binary);
      const std::string input(std::istreambuf_iterator<char>(file), {});
      EXPECT_NO_THROW(target(input)) << seed.path();
    }
  }
}

}  // namespace
}  // namespace weir::fuzz
