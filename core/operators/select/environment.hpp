#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>

namespace weir {

struct Dictionary;

/// What a query needs from outside itself.
struct Environment {
  std::shared_ptr<const Dictionary> dictionary{};
  std::uint64_t seed = 0;
  /// The most that the query may take, whatever it asks for.
  std::size_t memory_bytes = SIZE_MAX;
  /// Called every so often during long work, which it stops by throwing.
  std::function<void()> checkpoint = [] {};
};

}  // namespace weir
