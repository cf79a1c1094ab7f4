#include "daemon/workers/outbox.hpp"

#include "proto/control/reply.hpp"

namespace weir::daemon {

void Outbox::add_reply(std::string_view text) {
  const std::scoped_lock lock(mutex_);
  // Nothing of a subscription may follow the line that ends it.
  report_gaps();
  append(text);
  reply_bytes_ += text.size();
}

void Outbox::add_events(const std::string& name, std::uint64_t count,
                        const std::function<std::string_view()>& lines) {
  const std::scoped_lock lock(mutex_);
  if (text_.size() < kFullBytes) {
    append(lines());
  } else {
    missed_[name] += count;
  }
}

std::string Outbox::take() {
  const std::scoped_lock lock(mutex_);
  report_gaps();
  reply_bytes_ = 0;
  return std::exchange(text_, {});
}

std::size_t Outbox::reply_bytes() const {
  const std::scoped_lock lock(mutex_);
  return reply_bytes_;
}

void Outbox::append(std::string_view text) {
  if (text_.empty()) wake_();
  text_ += text;
}

void Outbox::report_gaps() {
  for (const auto& [name, missed] : missed_) text_ += proto::gap_event(name, missed);
  missed_.clear();
}

}  // namespace weir::daemon
