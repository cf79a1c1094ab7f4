#include "proto/shippers/beats.hpp"

#include "proto/shippers/big_endian.hpp"

namespace weir::proto {
namespace {

// A frame is a version, a kind and a number: a count, a sequence number or a length.
constexpr std::size_t kBeatsHeadBytes = 6;
/// An event's head goes on with its length.
constexpr std::size_t kEventHeadBytes = 10;
constexpr char kWindowFrame = 'W';
constexpr char kEventFrame = 'J';
constexpr char kCompressedFrame = 'C';

}  // namespace

std::size_t BeatsReceiver::whole_frame_bytes(std::string_view bytes) const {
  if (bytes.size() < 2) return 0;
  const char kind = bytes[1];
  if (bytes[0] != '2' ||
      (kind != kWindowFrame && kind != kEventFrame && kind != kCompressedFrame)) {
    throw_malformed("this is not version 2 of the Beats protocol");
  }
  std::size_t size = kind == kEventFrame ? kEventHeadBytes : kBeatsHeadBytes;
  if (bytes.size() < size) return 0;
  if (kind != kWindowFrame) size += read_big_endian(bytes.substr(size - 4, 4));
  check_frame_size(size);
  return bytes.size() < size ? 0 : size;
}

bool BeatsReceiver::step(Entries& out) {
  const bool is_inner = !inner_.empty();
  const std::string_view bytes = is_inner ? inner_ : unread();
  const std::string_view frame = bytes.substr(0, whole_frame_bytes(bytes));
  if (is_inner) {
    inner_.remove_prefix(frame.size());
  } else {
    forget_inflated();
    consume(frame.size());
  }
  if (!frame.empty()) handle(frame, out);
  return !frame.empty();
}

void BeatsReceiver::on_inflated(std::string_view bytes) {
  // All are checked first, since a sender that gets no ack sends the good ones again too.
  for (std::string_view rest = bytes; !rest.empty();) {
    const std::size_t size = whole_frame_bytes(rest);
    if (size == 0 || rest[1] == kCompressedFrame) {
      throw_malformed("a compressed frame holds something other than whole events");
    }
    rest.remove_prefix(size);
  }
  inner_ = bytes;
}

void BeatsReceiver::handle(std::string_view frame, Entries& out) {
  const std::string_view number = frame.substr(2, 4);
  if (frame[1] == kWindowFrame) {
    events_to_come_ = read_big_endian(number);
  } else if (frame[1] == kCompressedFrame) {
    inflate(Compression::Zlib, frame.substr(kBeatsHeadBytes));
  } else {
    writer().reset();
    writer().entry(out, [&] { writer().members(frame.substr(kEventHeadBytes)); });
    if (events_to_come_ > 0) --events_to_come_;
    if (events_to_come_ > 0) return;
    reply("2A");
    reply(number);
  }
}

}  // namespace weir::proto
