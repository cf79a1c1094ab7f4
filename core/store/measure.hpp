#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "core/sql/ast.hpp"

namespace weir::store {

/// An aggregate call, in the terms that decide what in the store can answer it.
struct Measure {
  enum class Kind : std::uint8_t {
    Count,
    CountIf,
    Sum,
    Mean,
    Quantile,
    Distinct,
    Top,
    Least,
    Greatest,
    Variance,
    Deviation,
    Moment,
    Singletons,
  };

  Kind kind = Kind::Count;
  /// Nothing for `count(*)`.
  std::optional<sql::Expr> argument{};
  /// The q of a quantile, or the k of `top_k` or a moment.
  double parameter = 0;
  /// The call's options; empty where it has none.
  std::string method{};
  std::optional<double> error{};

  /// The argument's name, if it is a field and nothing more.
  std::optional<std::string> field() const;
  /// Whether its options let that method answer, with that relative error.
  bool allows(std::string_view method_used, double error_made = 0) const;
};

/// Nothing if only the records themselves, or a standing query, can answer the call. Throws
/// `Invalid` if it is malformed.
std::optional<Measure> measure_of(const sql::Expr& call, double confidence);

}  // namespace weir::store
