#include "daemon/ingest/tcp_input.hpp"

#include <algorithm>
#include <optional>
#include <random>
#include <string>

#include <fmt/core.h>

#include "daemon/ingest/connection.hpp"
#include "daemon/log.hpp"
#include "proto/shippers/beats.hpp"
#include "proto/shippers/forward.hpp"
#include "proto/shippers/gelf.hpp"

namespace weir::daemon {
namespace {

Task<> receive_lines(Link& link, SenderConnection& connection) {
  // How long a JSON object waits for a newline that its sender may never write.
  constexpr Duration kHoldFor{200};

  Intake& intake = connection.intake();
  while (link.is_open()) {
    // A program whose output is buffered leaves a short line half sent for as long as it is quiet.
    const bool is_half_sent = intake.pending_bytes() > 4 * FrameMemory::kFreeBytes;
    const Deadline deadline = intake.is_holding() ? after(kHoldFor) : kNever;
    const bool is_readable = co_await connection.readable(is_half_sent, deadline);
    if (is_readable) {
      const std::string_view bytes = co_await connection.read(intake.pending_bytes());
      intake.decoder().feed(bytes);
    } else {
      co_await connection.make_room(intake.pending_bytes());
      intake.decoder().release();
    }
    intake.push();
    connection.keep(intake.pending_bytes());
  }
}

/// In ASCII, since it is sent as a string, which some clients decode before they hash it.
std::string random_nonce() {
  std::random_device source;
  std::uniform_int_distribution<int> printable('!', '~');
  std::string nonce(16, '\0');
  std::ranges::generate(nonce, [&] { return static_cast<char>(printable(source)); });
  return nonce;
}

std::unique_ptr<proto::Receiver> receiver_for(const Inlet& inlet) {
  const std::string& key = inlet.settings.shared_key;
  switch (inlet.settings.protocol) {
    case proto::Protocol::Forward:
      return std::make_unique<proto::ForwardReceiver>(
          inlet.limits, proto::ForwardHandshake{key, key.empty() ? "" : random_nonce()});
    case proto::Protocol::Beats: return std::make_unique<proto::BeatsReceiver>(inlet.limits);
    case proto::Protocol::Gelf: return std::make_unique<proto::GelfReceiver>(inlet.limits);
    case proto::Protocol::Lines: break;
  }
  return nullptr;
}

/// Queues one turn's entries and answers for them. False if the receiver needs more bytes.
Task<bool> relay_turn(proto::Receiver& receiver, SenderConnection& connection) {
  bool has_more = false;
  std::optional<Error> fault;
  {
    proto::Entries entries;
    try {
      has_more = receiver.next(entries);
    } catch (const Error& error) {
      fault = error;
    }
    if (receiver.is_acknowledging()) connection.expect_retries();
    const bool is_stale = connection.is_forsaken();
    if (is_stale) entries.forfeit();
    connection.intake().add(entries);
    connection.intake().push();
    if (is_stale) throw Error(ErrorCode::Unavailable, "it left while records could not be stored");
  }
  connection.keep(receiver.wanted_bytes());
  // Even before a fault, or the good frames would be sent again.
  const std::string reply = receiver.take_reply();
  if (!reply.empty()) co_await connection.acknowledge(reply);
  if (fault) throw Error(*fault);
  co_return has_more;
}

Task<> receive_frames(Link& link, SenderConnection& connection, proto::Receiver& receiver) {
  connection.keep_alive_with(receiver.keep_alive());
  if (receiver.is_acknowledging()) connection.expect_retries();
  const std::string greeting = receiver.take_reply();
  co_await connection.acknowledge(greeting);

  while (link.is_open()) {
    const bool is_half_sent =
        receiver.is_inside_frame() || receiver.wanted_bytes() > FrameMemory::kFreeBytes;
    const bool is_readable = co_await connection.readable(is_half_sent);
    if (!is_readable) continue;
    const std::string_view bytes = co_await connection.read(receiver.wanted_bytes());
    receiver.feed(bytes);
    while (true) {
      const bool has_more = co_await relay_turn(receiver, connection);
      if (!has_more) break;
      co_await pause(link.loop());
      co_await connection.make_room(receiver.wanted_bytes());
    }
  }
}

/// Gives or counts what was unfinished. False if any of it is lost. `is_interrupted` if the sender
/// did not end the connection, so that the rest of its last line was still to come.
bool wind_up(proto::Receiver* receiver, Intake& intake, bool is_interrupted) {
  proto::Entries last;
  if (receiver) {
    receiver->end(last);
  } else if (intake.pending_bytes() > 0 && (is_interrupted || intake.lacks_counted_bytes())) {
    intake.decoder().release();
    intake.push();
    last.skipped.incomplete = intake.pending_bytes() > 0 ? 1 : 0;
    intake.abandon();
  }
  intake.add(last);
  return last.skipped.incomplete == 0;
}

void log_reset(const Link& link, const Inlet& inlet, const Error& error) {
  if (error.code() == ErrorCode::Unauthorized) ++inlet.route.input->refused;
  log::warn_limited(
      fmt::format("{} hung up on {}: {}", inlet.route.input->url, link.peer(), error.what()));
}

}  // namespace

// NOLINTNEXTLINE(performance-unnecessary-value-param): the coroutine keeps the inlet alive.
Task<> serve_input(Link& link, std::shared_ptr<const Inlet> inlet) {
  link.reset_on_close(true);
  SenderConnection connection(link, *inlet);
  const std::unique_ptr<proto::Receiver> receiver = receiver_for(*inlet);
  bool is_given_up = false;
  try {
    if (receiver) {
      co_await receive_frames(link, connection, *receiver);
    } else {
      co_await receive_lines(link, connection);
    }
  } catch (const Error& error) {
    log_reset(link, *inlet, error);
    is_given_up = true;
  }

  try {
    const bool is_cut_off = link.reading() == Link::Reading::Cut && !link.peer_has_left();
    const bool is_whole = wind_up(receiver.get(), connection.intake(), is_given_up || is_cut_off);
    co_await connection.intake().finish();
    link.reset_on_close(is_given_up || !is_whole || link.reading() != Link::Reading::Finished);
  } catch (const Error& error) {
    if (!is_given_up) log_reset(link, *inlet, error);
  }
}

}  // namespace weir::daemon
