#include "daemon/workers/outbox.hpp"

#include "daemon/net/output_room.hpp"
#include "proto/control/reply.hpp"

namespace weir::daemon {

void Outbox::add_reply(std::string text) {
  const std::scoped_lock lock(mutex_);
  if (text_.empty()) wake_();
  // Nothing of a subscription may follow the line that ends it.
  report_gaps();
  reply_bytes_ += text.size();
  text_ = text_.empty() ? std::move(text) : std::move(text_) + text;
  lease_.resize(taken_bytes_ + text_.size());
}

void Outbox::add_events(const std::string& name, std::uint64_t count,
                        const std::function<std::string_view()>& lines) {
  const std::scoped_lock lock(mutex_);
  if (text_.empty() && missed_.empty()) wake_();
  if (text_.size() >= kFullBytes || !has_room_for(0) || !has_room_for(lines().size())) {
    missed_[name] += count;
    return;
  }
  report_gaps();
  text_ += lines();
  lease_.resize(taken_bytes_ + text_.size());
}

std::string Outbox::take() {
  const std::scoped_lock lock(mutex_);
  report_gaps();
  reply_bytes_ = 0;
  taken_bytes_ = text_.size();
  lease_.resize(taken_bytes_);
  return std::exchange(text_, {});
}

std::size_t Outbox::reply_bytes() const {
  const std::scoped_lock lock(mutex_);
  return reply_bytes_;
}

bool Outbox::has_room_for(std::size_t bytes) const {
  return output_room(budget_, taken_bytes_ + text_.size()) > bytes;
}

void Outbox::report_gaps() {
  for (const auto& [name, missed] : missed_) text_ += proto::gap_event(name, missed);
  missed_.clear();
}

}  // namespace weir::daemon
