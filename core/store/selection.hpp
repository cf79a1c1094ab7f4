#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/operators/grid.hpp"
#include "core/sql/ast.hpp"
#include "core/store/pane.hpp"

namespace weir::store {

/// Panes that hold all the records of a span, and no others.
struct Selection {
  Span span;
  std::vector<const Pane*> panes{};
};

/// The panes that stand for a time window, or for no window. Their span is within a tenth of the
/// length asked for, or up to one finest pane longer. Nothing if the panes are too wide for that.
std::optional<Selection> select_panes(std::span<const Pane> panes, const sql::Window& window,
                                      Position now);

/// The start of the step of EVERY that holds all the pane's records; zero without EVERY. Nothing if
/// they fall in several.
std::optional<Position> step_of(const Pane& pane, Duration every);

}  // namespace weir::store
