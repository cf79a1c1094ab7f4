#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "core/operators/aggregates/aggregate.hpp"
#include "core/sql/ast.hpp"
#include "core/sql/options.hpp"

namespace weir {

/// A row window of up to this many rows is answered from the rows themselves.
inline constexpr Position kShortRows = 1024;

/// Where an aggregate is going to run.
struct Setting {
  double confidence = 0.95;
  std::uint64_t seed = 0;
  /// The records are few enough to hold, so the method is exact unless one is named.
  bool exact = false;
  bool windowed = false;
  /// The window has several panes.
  bool merges = false;
  bool decays = false;
  /// How far back a row window reaches; zero for any other.
  Position rows = 0;
  /// That window moves, so its newest rows have to be kept to answer for them exactly.
  bool keeps_rows = false;
  /// Each group counts its own rows.
  bool per_group = false;
  /// Every position on the axis reaches the same state: no WHERE or other group takes any.
  bool gapless = false;

  /// A long look-back is moved to the edge of a pane, which may lie a little further back.
  Position reach() const { return rows > kShortRows ? rows + rows / 32 : rows; }
};

/// One call on its way to becoming an Aggregate. Each method throws `Invalid`, with a position.
class Binding {
 public:
  /// `call` must outlive it.
  Binding(const sql::Expr& call, const Setting& setting);

  const sql::Expr& call() const { return *call_; }
  const Setting& setting() const { return setting_; }
  sql::OptionReader& options() { return options_; }

  /// Checks the number of arguments; `usage` shows the right form.
  void expect(std::size_t least, std::size_t most, std::string_view usage) const;
  /// An argument that must be a constant from `least` to `most`.
  double constant(std::size_t index, std::string_view name, double least, double most) const;
  std::int64_t whole(std::size_t index, std::string_view name, std::int64_t least,
                     std::int64_t most) const;

  /// The method named. Failing that "exact" in an exact setting, and else the first of `choices`.
  std::string method(const std::vector<std::string>& choices);
  bool method_was_named() const { return named_; }
  /// From the option `error`.
  sketch::Accuracy accuracy();

  /// The rows that a positional `method` must span; refuses any window but one of rows.
  std::uint64_t rows_for(std::string_view method) const;
  /// Refuses a decaying window, for what cannot be weighted.
  void forbid_decay(std::string_view reason) const;
  [[noreturn]] void refuse(const std::string& reason, std::string hint = {}) const;

 private:
  const sql::Expr* call_;
  Setting setting_;
  sql::OptionReader options_;
  bool named_ = false;
};

}  // namespace weir
