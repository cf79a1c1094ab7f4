#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "core/record/batch.hpp"
#include "core/record/projection.hpp"
#include "core/sql/ast.hpp"

namespace weir::sql {

class Frame;

/// One value for each row of a frame, valid as long as the frame is.
struct Vector {
  std::span<const Value> values{};
  /// Empty when all are exact. A condition that estimates leave in doubt has the bounds [0, 1].
  std::span<const Bounds> bounds{};

  Bounds bounds_at(std::size_t row) const { return bounds.empty() ? Bounds() : bounds[row]; }
};

/// An expression that is ready to run over many rows at once. Bad data gives NULL, never a throw.
class Expression {
 public:
  /// Expressions with equal fingerprints give equal values, so a frame computes them once.
  explicit Expression(std::uint64_t fingerprint) : fingerprint_(fingerprint) {}
  virtual ~Expression() = default;

  std::uint64_t fingerprint() const { return fingerprint_; }

  /// For Frame alone; everyone else calls `Frame::evaluate`.
  virtual Vector compute(Frame& frame) const = 0;
  /// The conditions that an AND joins, from left to right; empty for anything else.
  virtual std::span<const std::shared_ptr<const Expression>> conjuncts() const { return {}; }
  /// Its value, if that is the same for every row and known without running it.
  virtual const Value* constant() const { return nullptr; }

 private:
  std::uint64_t fingerprint_;
};

using ExpressionPtr = std::shared_ptr<const Expression>;

/// Lets a higher layer add functions. It is offered every call first, and returns null to pass.
struct Extension {
  std::function<ExpressionPtr(const Expr& call)> compile{};
  /// Further function names, for suggesting near misses.
  std::vector<std::string> names{};
};

/// Throws an Error, with a position, for an unknown function or wrong arguments.
ExpressionPtr compile(const Expr& expr, const Extension& extension = {});

/// Adds the fields that it reads: all of them for a `*` by itself, and none for `count(*)`.
void collect_fields(const Expr& expr, Projection& into);

}  // namespace weir::sql
