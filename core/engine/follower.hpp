#pragma once

#include <cstddef>
#include <string_view>

#include "core/base/memory_budget.hpp"
#include "core/engine/timeline.hpp"
#include "core/operators/runners/runner.hpp"

namespace weir {

/// What a definition puts on a stream, to take each of its batches. One thread at a time.
class Follower {
 public:
  virtual ~Follower() = default;

  /// The part that reads the stream.
  virtual const Query& query() const = 0;
  Projection fields() const;

  /// Forgets everything, to begin again from `origin`.
  virtual void start(const Origin& origin) = 0;
  /// `sink` may be empty.
  virtual void add(sql::Frame& records, const RowSink& sink) = 0;
  /// Gives back the memory that the budget wants for others.
  virtual void fit(const Present& /*present*/) {}

  virtual std::size_t memory() const = 0;
  /// What its definition leases for it. It leases any more for itself.
  virtual std::size_t least_bytes() const = 0;
  virtual std::size_t max_bytes() const = 0;

  virtual void save(ByteWriter& out) const = 0;
  /// Into a new one for the same query. `present` is when it was saved.
  virtual void load(ByteReader& in, const Present& present) = 0;
};

/// About what a query of that text takes once compiled, with no state at all.
std::size_t compiled_bytes(std::string_view sql);

}  // namespace weir
