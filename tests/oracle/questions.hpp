#pragma once

#include <string>

#include "core/base/random.hpp"
#include "core/record/batch.hpp"

namespace weir::oracle {

/// One SELECT over `logs`, in the two dialects.
struct Question {
  std::string weir;
  std::string sqlite;
  /// Whether it fixes the order of its rows.
  bool ordered = false;
  /// Whether it aggregates the stream itself, as a standing query does.
  bool can_stand = false;
};

/// Records with the integers `a` and `b`, the double `x`, the texts `s` and `t`, and the boolean
/// `ok`. Any of them may be missing or null.
Batch random_records(Random& random, std::size_t count);

Question random_question(Random& random);

}  // namespace weir::oracle
