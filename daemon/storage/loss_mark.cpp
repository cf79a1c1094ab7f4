#include "daemon/storage/loss_mark.hpp"

#include "core/base/error.hpp"

namespace weir::storage {

void LossMark::add() {
  const std::scoped_lock lock(mutex_);
  ++count_;
  try {
    if (!is_marked_) directory_.put_mark(kUnrecordedLoss);
    is_marked_ = true;
  } catch (const Error&) {
    return;  // The status already says that the disk is failing.
  }
}

void LossMark::settle(std::uint64_t saved) {
  const std::scoped_lock lock(mutex_);
  count_ -= saved;
  if (count_ > 0) return;
  is_marked_ = false;
  directory_.remove_mark(kUnrecordedLoss);
}

}  // namespace weir::storage
