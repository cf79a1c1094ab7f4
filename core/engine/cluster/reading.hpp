#pragma once

#include <memory>

#include "core/engine/cluster/edition.hpp"
#include "core/engine/cluster/inquiry.hpp"

namespace weir {

/// What an inquiry for Pieces looks at. Every node works this out for itself, and gets the same.
struct BlankPiece {
  Look look;
  /// Of no records, for the partitions' pieces to be merged into.
  std::unique_ptr<Piece> piece;
};

/// Nothing if the edition lacks the standing query, or that cannot be read at such a window.
std::optional<BlankPiece> blank_piece(const Inquiry& inquiry, const Edition& edition,
                                      Environment environment);

}  // namespace weir
