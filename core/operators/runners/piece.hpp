#pragma once

#include "core/base/bytes.hpp"
#include "core/operators/answer.hpp"
#include "core/operators/select/environment.hpp"

namespace weir {

/// What some of a stream's records contribute to an answer. Pieces of one query and span merge,
/// wherever each was made. One thread at a time.
class Piece {
 public:
  virtual ~Piece() = default;

  virtual void save(ByteWriter& out) const = 0;
  /// Takes in what another saved. Throws an Error for damaged bytes, or if the two cannot be one.
  virtual void absorb(ByteReader& in) = 0;
  /// As a Deferred does. Call it last.
  virtual Answer finish(const Environment& environment) = 0;
};

}  // namespace weir
