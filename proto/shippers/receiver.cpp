#include "proto/shippers/receiver.hpp"

#include <fmt/core.h>

namespace weir::proto {

bool Receiver::next(Entries& out) {
  try {
    if (inflater_) inflate_some(out);
    // A turn ends where decompression begins, so that the caller can find the memory for it.
    while (!inflater_ && !out.is_full()) {
      ++out.effort_bytes;
      if (step(out)) continue;
      // A new string, so that a connection does not keep the room of its largest frame.
      if (read_bytes_ > 0) buffer_.substr(std::exchange(read_bytes_, 0)).swap(buffer_);
      return false;
    }
  } catch (const Error& error) {
    if (error.code() != ErrorCode::Unauthorized) out.skipped.count(error.code());
    inflater_.reset();
    read_bytes_ = buffer_.size();
    has_failed_ = true;
    throw;
  }
  return true;
}

void Receiver::end(Entries& out) {
  if (has_failed_) return;
  forfeit_whole_entries(out);
  end_frame(out);
}

void Receiver::end_frame(Entries& out) {
  if (is_inside_frame()) ++out.skipped.incomplete;
}

// There are some only if the caller gave up between two turns, which may have been for want of
// memory. So what is compressed stays so, and counts as one.
void Receiver::forfeit_whole_entries(Entries& out) {
  const std::string reply = take_reply();
  Entries left{.skipped = out.skipped};
  try {
    do {
      if (inflater_) ++left.skipped.incomplete;
      inflater_.reset();
      left.forfeit();
    } while (step(left));
  } catch (const Error& error) {
    left.skipped.count(error.code());
    read_bytes_ = buffer_.size();
  }
  out.skipped = left.skipped;
  reply_ = reply;
}

std::size_t Receiver::wanted_bytes() const {
  return buffer_.size() + inflated_.size() + writer_.held_bytes() +
         (inflater_ ? inflater_->wanted_bytes() : 0);
}

void Receiver::check_frame_size(std::size_t bytes) const {
  if (bytes <= limits_.frame_bytes) return;
  throw Error(ErrorCode::Limit,
              fmt::format("a frame is larger than {}", format_size(limits_.frame_bytes)));
}

void Receiver::inflate(Compression compression, std::string_view bytes) {
  inflater_.emplace(compression, bytes, limits_.frame_bytes);
}

void Receiver::inflate_some(Entries& out) {
  try {
    inflater_->append_to(inflated_);
    if (!inflater_->is_done()) return;
    on_inflated(inflated_);
  } catch (const Error& error) {
    on_damaged(error, out);
  }
  inflater_.reset();
}

}  // namespace weir::proto
