// libFuzzer's way in. `--target=NAME` picks the target, and with none the names are listed.

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <span>

#include <fmt/core.h>

#include "tests/fuzz/target.hpp"

namespace {

weir::fuzz::Target& chosen() {
  static weir::fuzz::Target target = nullptr;
  return target;
}

}  // namespace

// NOLINTBEGIN(readability-identifier-naming, readability-non-const-parameter): libFuzzer's choice.
extern "C" int LLVMFuzzerInitialize(int* count, char*** arguments) {
  for (const auto& [name, target] : weir::fuzz::targets()) {
    for (const char* argument : std::span(*arguments, *count)) {
      if (argument == "--target=" + name) chosen() = target;
    }
  }
  if (chosen() != nullptr) return 0;
  for (const auto& [name, target] : weir::fuzz::targets()) fmt::print("{}\n", name);
  std::exit(0);  // NOLINT(concurrency-mt-unsafe)
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  chosen()({reinterpret_cast<const char*>(data), size});
  return 0;
}
// NOLINTEND(readability-identifier-naming, readability-non-const-parameter)
