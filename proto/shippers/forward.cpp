#include "proto/shippers/forward.hpp"

#include <utility>

#include <fmt/core.h>

#include "core/base/text.hpp"
#include "core/record/convert.hpp"

namespace weir::proto {
namespace {

constexpr std::size_t kMostPingBytes = 4 * kKiB;
constexpr std::size_t kMostChunkIdBytes = kKiB;

/// Fluent Bit puts an event before and after a group, at second -1 and -2. They are not records.
bool is_group_marker(const Packed& time) {
  if (time.is(Packed::Kind::Extension)) {
    return time.bytes.size() == 9 && time.bytes.substr(1, 4) >= "\xff\xff\xff\xfe";
  }
  const auto seconds = static_cast<std::int32_t>(time.bits);
  return (time.is(Packed::Kind::Signed) || time.is(Packed::Kind::Unsigned)) &&
         (time.bits >> 32U == 0 || time.is(Packed::Kind::Signed)) &&
         (seconds == -1 || seconds == -2);
}

/// A time of zero leaves it to the receiver.
std::optional<Instant> unless_zero(std::optional<Instant> time) {
  return time == Instant() ? std::nullopt : time;
}

std::string packed_ack(std::string_view chunk) {
  std::string map_of_one = "\x81";
  pack_text(map_of_one, "ack");
  pack_text(map_of_one, chunk);
  return map_of_one;
}

}  // namespace

struct ForwardReceiver::Options {
  std::optional<std::string_view> chunk{};
  /// Fluent Bit sends metrics and traces the same way.
  bool is_logs = true;
};

ForwardReceiver::ForwardReceiver(const ShipperLimits& limits, ForwardHandshake handshake)
    : Receiver(limits), converter_(limits.record.line_bytes) {
  if (!handshake.shared_key.empty()) reply(handshake_.emplace(std::move(handshake)).helo());
}

void ForwardReceiver::end(Entries& out) {
  if (handshake_) return;
  Receiver::end(out);
  converter_.flush(writer(), out);
}

std::size_t ForwardReceiver::wanted_bytes() const {
  return Receiver::wanted_bytes() + converter_.held_bytes();
}

bool ForwardReceiver::step(Entries& out) {
  if (!events_.is_done() || json_events_) {
    add_next_event(out);
    return true;
  }
  close_frame();
  const std::string_view frame = take_frame();
  if (frame.empty()) return false;
  if (handshake_) {
    authenticate(frame);
  } else if (frame.starts_with('[')) {
    open_json_frame(frame, out);
  } else if (frame != "\xc0" && !is_space(frame.front())) {  // A heartbeat, or between JSON frames.
    open_frame(frame, out);
  }
  return true;
}

std::string_view ForwardReceiver::take_frame() {
  const std::string_view bytes = unread();
  bool is_whole = false;
  std::size_t size = 0;
  if (bytes.starts_with('[')) {
    const auto more = json_end_.find(bytes.substr(json_seen_bytes_));
    is_whole = more.has_value();
    size = json_seen_bytes_ = more ? json_seen_bytes_ + *more : bytes.size();
  } else {
    is_whole = packed_end_.find(bytes);
    size = packed_end_.size();
  }
  if (handshake_ && size > kMostPingBytes) {
    throw Error(ErrorCode::Unauthorized, "it sent records before proving the shared key");
  }
  check_frame_size(size);
  if (!is_whole) return {};

  packed_end_ = {};
  json_end_ = {};
  json_seen_bytes_ = 0;
  consume(size);
  return bytes.substr(0, size);
}

void ForwardReceiver::authenticate(std::string_view frame) {
  const auto [is_accepted, pong] = handshake_->judge(frame);
  reply(pong);
  if (!is_accepted) throw Error(ErrorCode::Unauthorized, "it does not have the shared key");
  handshake_.reset();
}

ForwardReceiver::Options ForwardReceiver::options_in(Unpacker rest) {
  Options options;
  const Packed map = rest.is_done() ? Packed() : rest.read();
  for (std::uint64_t i = 0; map.is(Packed::Kind::Map) && i < map.bits; ++i) {
    const std::string_view name = Unpacker(rest.take()).read().bytes;
    const Packed value = Unpacker(rest.take()).read();
    if (name == "chunk" && value.is(Packed::Kind::Text)) options.chunk = value.bytes;
    if (name == "fluent_signal") options.is_logs = value.bits == 0;
  }
  if (options.chunk.value_or("").size() > kMostChunkIdBytes) {
    throw_malformed("a chunk's id is too long");
  }
  return options;
}

void ForwardReceiver::open_frame(std::string_view frame, Entries& out) {
  Unpacker items(frame);
  const Packed list = items.read();
  if (!list.is(Packed::Kind::Array)) throw_malformed("this is not Fluent Forward");
  if (list.bits < 2 || !items.peek().is(Packed::Kind::Text)) {
    events_ = Unpacker(frame);  // With no tag, it can only be a bare event.
    return;
  }
  tag_ = items.read().bytes;

  const Unpacker from_second = items;
  Unpacker second(items.take());
  const Packed head = second.read();
  // In Message mode the second item is the time, and the record follows it.
  const bool is_message = !head.is(Packed::Kind::Text) && !head.is(Packed::Kind::Array);
  if (is_message && !items.is_done()) items.take();
  const Options options = options_in(items);
  if (options.chunk) promise_ack(packed_ack(*options.chunk));

  if (!options.is_logs) return;
  if (is_message) {
    add_event(from_second, out);
  } else if (head.is(Packed::Kind::Array)) {
    events_ = second;
  } else if (const auto compression = compression_of(head.bytes)) {
    // No event starts as compressed data does, so the `compressed` option has nothing to add.
    inflate(*compression, head.bytes);
  } else {
    events_ = Unpacker(head.bytes);
  }
}

void ForwardReceiver::open_json_frame(std::string_view frame, Entries& out) {
  auto items = JsonItems::of_list(frame);
  tag_ = items.take();
  if (!tag_.starts_with('"')) throw_malformed("this is not Fluent Forward");
  const JsonItems from_second = items;
  const std::string_view second = items.take();
  const bool is_message = !second.starts_with('[');
  if (is_message) items.take();

  const std::string_view chunk = json_member(items.take(), "chunk");
  if (chunk.size() > kMostChunkIdBytes) throw_malformed("a chunk's id is too long");
  if (!chunk.empty()) promise_ack(fmt::format(R"({{"ack":{}}})", chunk));
  if (is_message) {
    add_json_event(from_second, out);
  } else {
    json_events_ = JsonItems::of_list(second);
  }
}

void ForwardReceiver::promise_ack(std::string ack) {
  ack_ = std::move(ack);
  is_acknowledging_ = true;
}

void ForwardReceiver::close_frame() {
  reply(std::exchange(ack_, {}));
  tag_ = {};
  forget_inflated();
  writer().reset();
}

void ForwardReceiver::on_damaged(const Error& error, Entries& out) {
  // The only way to say no is to hang up. A sender that asks for no ack would not hear it, and
  // would lose the frames that follow.
  if (!ack_.empty()) throw error;
  out.skipped.count(error.code());
}

void ForwardReceiver::add_next_event(Entries& out) {
  // If an event's end cannot be found, neither can the start of any that follow.
  Unpacker events = std::exchange(events_, Unpacker());
  auto json_events = std::exchange(json_events_, std::nullopt);
  try {
    if (!json_events) {
      Unpacker event(events.take());
      events_ = events;
      if (!event.read().is(Packed::Kind::Array)) throw_malformed("an event is not a list");
      add_event(event, out);
    } else if (json_events->next()) {
      json_events_ = json_events;
      add_json_event(JsonItems::of_list(json_events->value()), out);
    }
  } catch (const Error& error) {
    out.skipped.count(error.code());
    out.effort_bytes += kKiB;
  }
}

void ForwardReceiver::add_event(Unpacker items, Entries& out) {
  try {
    FluentEvent event{.tag = tag_};
    Unpacker stamp(items.take());
    Packed time = stamp.read();
    if (time.is(Packed::Kind::Array)) {
      time = Unpacker(stamp.take()).read();
      if (!stamp.is_done()) event.metadata = stamp.take();
    }
    if (is_group_marker(time)) return;
    event.time = unless_zero(time.as_time());
    event.record = items.take();
    converter_.add(event, writer(), out);
  } catch (const Error& error) {
    out.skipped.count(error.code());
    out.effort_bytes += kKiB;
  }
}

void ForwardReceiver::add_json_event(JsonItems items, Entries& out) {
  writer().entry(out, [&] {
    const auto time = unless_zero(to_time(Value::text(unquoted(items.take()))));
    const std::string_view record = items.take();
    const auto has = [&](std::string_view name) { return !json_member(record, name).empty(); };
    const bool has_tag = has("tag");
    const bool has_time = has("time");
    if (!has_tag) writer().key("tag").raw(tag_);
    if (time && !has_time) writer().key("time").time(*time);
    writer().members(record);
    if (has_tag) writer().key("outer.tag").raw(tag_);
    if (time && has_time) writer().key("outer.time").time(*time);
    const std::string_view log = json_member(record, "log");
    if (log.starts_with('"') && !has("message") && writer().has_room(log.size() + 16)) {
      writer().key("message").raw(log);
    }
  });
}

}  // namespace weir::proto
