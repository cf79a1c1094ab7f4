#include "daemon/ingest/datagram_reader.hpp"

#include <algorithm>
#include <utility>

namespace weir::daemon {
namespace {

/// One turn reads about this much, which becomes one batch.
constexpr std::size_t kDatagramTurnBytes = 128 * kKiB;
constexpr Duration kExpireEvery{250};
constexpr std::string_view kFluentHeartbeat{"\0", 1};

Duration steady_now() { return std::chrono::floor<Duration>(Clock::now().time_since_epoch()); }

}  // namespace

DatagramReader::DatagramReader(const Socket& socket, std::shared_ptr<const Inlet> inlet)
    : socket_(socket),
      inlet_(std::move(inlet)),
      intake_(socket.loop(), inlet_->route, {}),
      gelf_(inlet_->limits),
      chunks_lease_(inlet_->memory->budget(), Share::Buffers) {}

void DatagramReader::take_turn() {
  has_caught_up_ = false;
  for (std::size_t bytes = 0; !has_caught_up_ && bytes < kDatagramTurnBytes;) {
    const std::size_t count = datagrams_.receive(socket_);
    has_caught_up_ = count < Datagrams::kCapacity;
    if (count == 0) break;
    proto::Decoder& decoder = intake_.decoder();
    for (std::size_t i = 0; i < count; ++i) {
      decode(i, decoder);
      // Each counts for a little more than it holds, or empty ones would never end the turn.
      bytes += datagrams_.bytes(i).size() + 16;
    }
  }
  add_entries();
  expire_chunks(inlet_->memory->budget().total() / 16);
  intake_.offer();
}

Deadline DatagramReader::next_turn() const {
  return gelf_.held_bytes() > 0 ? after(kExpireEvery) : kNever;
}

Task<> DatagramReader::finish() {
  expire_chunks(0);
  try {
    co_await intake_.finish();
  } catch (const Error&) {  // NOLINT(bugprone-empty-catch): it is counted, and no sender waits.
  }
}

void DatagramReader::decode(std::size_t index, proto::Decoder& decoder) {
  if (datagrams_.changes_sender(index)) {
    add_entries();
    host_ = datagrams_.host(index);
    is_admitted_ = inlet_->settings.allow.admits(host_);
    decoder.set_peer(host_);
  }
  const std::string_view bytes = datagrams_.bytes(index);
  const proto::Protocol protocol = inlet_->settings.protocol;
  if (!is_admitted_) {
    ++inlet_->route.input->refused;
  } else if (protocol == proto::Protocol::Lines) {
    decoder.feed(bytes);
    decoder.end();
  } else if (protocol == proto::Protocol::Gelf) {
    gelf_.add(host_, bytes, steady_now(), entries_);
    if (!entries_.is_full()) return;
    // A few small datagrams can decompress to many batches.
    add_entries();
    intake_.offer();
  } else if (bytes == kFluentHeartbeat) {
    datagrams_.answer(socket_, index, kFluentHeartbeat);
  } else {
    ++entries_.skipped.malformed;
  }
}

void DatagramReader::add_entries() { intake_.add(std::exchange(entries_, {})); }

void DatagramReader::expire_chunks(std::size_t most_bytes) {
  if (gelf_.held_bytes() + chunks_lease_.bytes() == 0) return;
  if (!chunks_lease_.try_resize(std::min(gelf_.held_bytes(), most_bytes))) {
    most_bytes = chunks_lease_.bytes();
  }
  proto::Entries lost;
  gelf_.expire(steady_now(), most_bytes, lost);
  chunks_lease_.resize(gelf_.held_bytes());
  intake_.add(lost, proto::GelfDatagrams::kPatience + kExpireEvery);
}

}  // namespace weir::daemon
