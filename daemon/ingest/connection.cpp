#include "daemon/ingest/connection.hpp"

#include <algorithm>

#include <fmt/core.h>

namespace weir::daemon {
namespace {

constexpr std::size_t kFullReadBytes = 256 * kKiB;
constexpr Duration kKeepAliveEvery = std::chrono::seconds(1);
constexpr Duration kStoragePollEvery{100};

[[noreturn]] void give_up(const std::string& why) { throw Error(ErrorCode::Unavailable, why); }

}  // namespace

SenderConnection::SenderConnection(Link& link, const Inlet& inlet)
    : link_(link),
      inlet_(inlet),
      intake_(link.loop(), inlet.route, link.peer()),
      turn_(link.loop()),
      hold_(*inlet.memory, turn_.raiser()) {}

Task<bool> SenderConnection::readable(bool is_half_sent, Deadline deadline) {
  if (!is_half_sent) {
    waited_ = {};
    co_return co_await link_.readable(deadline);
  }
  const Clock::time_point began = Clock::now();
  const Deadline due = began + inlet_.half_sent - waited_;
  const bool is_ready = co_await link_.readable(std::min(deadline, due));
  waited_ += Clock::now() - began;
  if (!is_ready && waited_ >= inlet_.half_sent) {
    give_up(fmt::format("it left a record half sent for {}", format_duration(inlet_.half_sent)));
  }
  co_return is_ready;
}

Task<> SenderConnection::make_room(std::size_t bytes) {
  co_await wait_for_streams();
  if (!hold_.insist_on(bytes)) co_await wait_for_memory(bytes);
}

Task<std::string_view> SenderConnection::read(std::size_t held_bytes) {
  co_await wait_for_streams();
  std::size_t read_bytes = kFullReadBytes;
  if (!hold_.try_set(held_bytes + read_bytes)) {
    // So little is read that what follows the end of a frame can be held for free.
    constexpr std::size_t kFree = FrameMemory::kFreeBytes;
    read_bytes = held_bytes < kFree ? kFree - held_bytes : kFree;
    co_await wait_for_memory(held_bytes + read_bytes);
  }
  const std::string_view bytes = link_.read(read_bytes);
  unfinished_bytes_ = held_bytes + bytes.size();
  co_return bytes;
}

void SenderConnection::keep(std::size_t held_bytes) {
  hold_.try_set(held_bytes);
  // A byte now and then is not headway, or it could keep the memory from others for ever.
  if (held_bytes < unfinished_bytes_ || held_bytes >= headway_bytes_ + FrameMemory::kFreeBytes) {
    headway_bytes_ = held_bytes;
    waited_ = {};
  }
}

Task<> SenderConnection::acknowledge(std::string_view reply) {
  while (true) {
    const bool is_applied = co_await intake_.settle(next_keep_alive());
    if (is_applied) break;
    // A failure to write shows with the reply. The wait must not be broken off.
    co_await link_.write(keep_alive_, after(inlet_.half_sent));
  }
  co_await write(reply);
}

Task<> SenderConnection::wait_for_streams() {
  while (intake_.is_refused()) {
    if (retries_ || link_.loop().is_draining()) give_up("records cannot be stored");
    has_awaited_storage_ = true;
    co_await pause(link_.loop(), kStoragePollEvery);
  }
  while (intake_.is_congested()) {
    const bool has_room = co_await intake_.wait_for_room(next_keep_alive());
    if (has_room) break;
    co_await write(keep_alive_);
  }
}

Task<> SenderConnection::wait_for_memory(std::size_t bytes) {
  // Long enough to outlast a sender that stalls in its turn. Without any limit, thousands of those
  // would take their turns one after another.
  const Deadline due = after(2 * inlet_.half_sent);
  while (!hold_.insist_on(bytes)) {
    if (Clock::now() >= due || link_.loop().is_overdue()) {
      give_up("there was no memory for the rest of its record");
    }
    const bool is_turn = co_await turn_.wait(after(kKeepAliveEvery));
    if (!is_turn) co_await write(keep_alive_);
    co_await wait_for_streams();
  }
}

Task<> SenderConnection::write(std::string_view bytes) {
  if (bytes.empty()) co_return;
  const bool is_written = co_await link_.write(bytes, after(inlet_.half_sent));
  // A sender that has gone may still have frames to be read. One that is there must take its acks.
  if (!is_written && !link_.peer_has_left()) give_up("it does not read its acknowledgements");
}

Deadline SenderConnection::next_keep_alive() const {
  return keep_alive_.empty() ? kNever : after(kKeepAliveEvery);
}

}  // namespace weir::daemon
