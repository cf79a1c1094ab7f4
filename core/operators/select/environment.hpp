#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>

#include "core/base/time.hpp"

namespace weir {

class MemoryBudget;
class Scratch;
struct Dictionary;

/// What a query needs from outside itself.
struct Environment {
  std::shared_ptr<const Dictionary> dictionary{};
  std::uint64_t seed = 0;
  /// The most that the query may take, whatever it asks for.
  std::size_t memory_bytes = SIZE_MAX;
  /// Called every so often during long work, which it stops by throwing.
  std::function<void()> checkpoint = [] {};
  /// What a question draws on, and what a standing query does. Either may be null, for no limit.
  std::shared_ptr<Scratch> scratch{};
  MemoryBudget* budget = nullptr;
  /// The query was accepted once, so it is not to be refused for its size.
  bool is_restoring = false;
  /// A window of time keeps its oldest part this much longer, to be read as of a moment ago.
  Duration grace{};
};

}  // namespace weir
