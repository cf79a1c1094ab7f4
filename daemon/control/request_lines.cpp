#include "daemon/control/request_lines.hpp"

#include "core/base/text.hpp"

namespace weir::daemon {

void RequestLines::feed(std::string_view bytes) {
  unread_ += bytes;
  unread_lease_.resize(unread_.size());
}

std::optional<std::string_view> RequestLines::next() {
  drop_given_line();
  while (position_ < unread_.size()) {
    const std::size_t newline = unread_.find('\n', position_);
    const bool ends = newline != std::string::npos;
    const auto piece = std::string_view(unread_).substr(position_, newline - position_);
    position_ += piece.size() + (ends ? 1 : 0);

    if (skipping_) {
      skipping_ = !ends;
      continue;
    }
    try {
      lease_.grow_to(line_.size() + piece.size());
    } catch (const Error&) {
      forget_line();
      skipping_ = !ends;
      throw;
    }
    line_ += piece;
    if (!ends) break;
    line_is_whole_ = true;
    if (!trim(line_).empty()) return line_;
    forget_line();
  }
  std::string().swap(unread_);
  unread_lease_.resize(0);
  position_ = 0;
  return std::nullopt;
}

void RequestLines::forget_line() {
  // Assigning would keep the capacity, which may be that of the largest request allowed.
  std::string().swap(line_);
  line_is_whole_ = false;
  lease_.release();
}

}  // namespace weir::daemon
