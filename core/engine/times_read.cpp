#include "core/engine/times_read.hpp"

#include <algorithm>

#include "core/operators/trees.hpp"
#include "core/record/batch.hpp"
#include "core/record/convert.hpp"

namespace weir {
namespace {

/// Narrows the range if `low <= high` sets `_time` against a constant.
void narrow_times(std::pair<Instant, Instant>& range, const sql::Expr& low, const sql::Expr& high) {
  const auto time_of = [](const sql::Expr& expr) {
    const auto is_lookup = [](const sql::Expr& part) {
      return part.is_call("in set") || part.is_call("matches");
    };
    return any_part(expr, is_lookup) ? std::nullopt : to_time(constant_value(expr, {}).get());
  };
  if (high.is_field(kTimeField)) {
    range.first = std::max(range.first, time_of(low).value_or(range.first));
  } else if (low.is_field(kTimeField)) {
    range.second = std::min(range.second, time_of(high).value_or(range.second));
  }
}

}  // namespace

std::pair<Instant, Instant> times_read(const sql::Select& select, Instant latest) {
  using Kind = sql::Window::Kind;
  std::pair range{Instant::min(), Instant::max()};
  const sql::Window& window = select.window;
  if (has_memory(select) || select.sample) return range;

  if (window.is(Kind::Time)) {
    // `trending` reads the window before, and a span is widened to the edge of a step and a pane.
    const Duration reach = window.ending + 2 * (window.span + window.every);
    range.first = latest - reach - reach / 8 - std::chrono::seconds(2);
  } else if (window.is(Kind::All)) {
    for (const sql::Expr& part : conjuncts_of(select.where)) {
      const auto& args = part.args;
      if (part.is_call("<") || part.is_call("<=") || part.is_call("=")) {
        narrow_times(range, args[0], args[1]);
      }
      if (part.is_call(">") || part.is_call(">=") || part.is_call("=") || part.is_call("between")) {
        narrow_times(range, args[1], args[0]);
      }
      if (part.is_call("between")) narrow_times(range, args[0], args[2]);
    }
  }
  return range;
}

}  // namespace weir
