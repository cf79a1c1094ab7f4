#include "proto/shippers/msgpack.hpp"

#include <array>
#include <bit>
#include <cmath>

#include <fmt/core.h>

#include "proto/shippers/big_endian.hpp"

namespace weir::proto {
namespace {

using Kind = Packed::Kind;

/// What a value's first byte says.
struct PackedHead {
  Kind kind;
  /// How many bytes follow with its number or length. If none, that is `implied`.
  std::uint8_t number_bytes;
  std::uint64_t implied = 0;
};

/// For the bytes from 0xc0, of which 0xc1 is never used.
constexpr std::array<PackedHead, 32> kPackedHeads{{
    {Kind::Nil, 0},           {Kind::Nil, 0},          {Kind::Boolean, 0, 0},
    {Kind::Boolean, 0, 1},    {Kind::Text, 1},         {Kind::Text, 2},
    {Kind::Text, 4},          {Kind::Extension, 1},    {Kind::Extension, 2},
    {Kind::Extension, 4},     {Kind::Float, 4},        {Kind::Double, 8},
    {Kind::Unsigned, 1},      {Kind::Unsigned, 2},     {Kind::Unsigned, 4},
    {Kind::Unsigned, 8},      {Kind::Signed, 1},       {Kind::Signed, 2},
    {Kind::Signed, 4},        {Kind::Signed, 8},       {Kind::Extension, 0, 1},
    {Kind::Extension, 0, 2},  {Kind::Extension, 0, 4}, {Kind::Extension, 0, 8},
    {Kind::Extension, 0, 16}, {Kind::Text, 1},         {Kind::Text, 2},
    {Kind::Text, 4},          {Kind::Array, 2},        {Kind::Array, 4},
    {Kind::Map, 2},           {Kind::Map, 4},
}};

PackedHead packed_head(char first) {
  const std::uint64_t byte = static_cast<unsigned char>(first);
  if (byte < 0x80) return {Kind::Unsigned, 0, byte};
  if (byte < 0x90) return {Kind::Map, 0, byte - 0x80};
  if (byte < 0xa0) return {Kind::Array, 0, byte - 0x90};
  if (byte < 0xc0) return {Kind::Text, 0, byte - 0xa0};
  if (byte >= 0xe0) return {Kind::Signed, 0, byte - 0x100};
  if (byte == 0xc1) throw_malformed("this is not MessagePack");
  return kPackedHeads.at(byte - 0xc0);
}

/// Reads all of a value but its `bytes`, and gives the size of that head; zero if it is cut short.
std::size_t read_packed_head(std::string_view bytes, Packed& value) {
  if (bytes.empty()) return 0;
  const PackedHead head = packed_head(bytes.front());
  if (bytes.size() <= head.number_bytes) return 0;
  value = {.kind = head.kind,
           .bits = head.implied + read_big_endian(bytes.substr(1, head.number_bytes))};
  if (head.kind == Kind::Signed && head.number_bytes > 0) {
    const std::uint64_t sign = std::uint64_t{1} << (8U * head.number_bytes - 1);
    value.bits = (value.bits ^ sign) - sign;
  }
  return 1 + head.number_bytes;
}

std::size_t payload_bytes(const Packed& value) {
  if (value.is(Kind::Extension)) return 1 + value.bits;
  return value.is(Kind::Text) ? value.bits : 0;
}

std::size_t values_within(const Packed& value) {
  if (value.is(Kind::Map)) return 2 * value.bits;
  return value.is(Kind::Array) ? value.bits : 0;
}

[[noreturn]] void throw_cut_short() { throw_malformed("the MessagePack is cut short"); }

void write_scalar(const Packed& value, EntryWriter& out) {
  const auto single = std::bit_cast<float>(static_cast<std::uint32_t>(value.bits));
  const auto integer = static_cast<std::int64_t>(value.bits);
  if (value.is(Kind::Text)) {
    out.text(value.bytes);
  } else if (value.is(Kind::Signed) || (value.is(Kind::Unsigned) && integer >= 0)) {
    out.value(Value::integer(integer));
  } else if (value.is(Kind::Unsigned)) {
    out.raw(std::to_string(value.bits));
  } else if (value.is(Kind::Double)) {
    out.value(Value::real(std::bit_cast<double>(value.bits)));
  } else if (value.is(Kind::Float) && std::isfinite(single)) {
    // Widened first, 0.1 would be 0.10000000149011612.
    out.raw(fmt::format("{}", single));
  } else if (value.is(Kind::Boolean)) {
    out.value(Value::boolean(value.bits != 0));
  } else {
    const auto time = value.as_time();
    out.value(time ? Value::time(*time) : Value());
  }
}

}  // namespace

std::optional<Instant> Packed::as_time() const {
  if (is(Kind::Unsigned) || is(Kind::Signed)) {
    return time_from_epoch(static_cast<std::int64_t>(bits));
  }
  if (is(Kind::Double)) return time_from_epoch(std::bit_cast<double>(bits));
  if (!is(Kind::Extension) || bytes.size() != 9 || bytes.front() != 0) return std::nullopt;
  const std::uint64_t seconds = read_big_endian(bytes.substr(1, 4));
  const std::uint64_t ns = read_big_endian(bytes.substr(5));
  return instant_at(static_cast<std::int64_t>(seconds * 1000 + ns / 1'000'000));
}

Packed Unpacker::read() {
  Packed value;
  const std::size_t head_bytes = read_packed_head(rest_, value);
  if (head_bytes == 0 || rest_.size() - head_bytes < payload_bytes(value)) throw_cut_short();
  value.bytes = rest_.substr(head_bytes, payload_bytes(value));
  rest_.remove_prefix(head_bytes + value.bytes.size());
  return value;
}

std::string_view Unpacker::take() {
  PackedEnd end;
  if (!end.find(rest_)) throw_cut_short();
  const std::string_view bytes = rest_.substr(0, end.size());
  rest_.remove_prefix(bytes.size());
  return bytes;
}

void Unpacker::write_value(EntryWriter& out) {
  const Packed value = read();
  const bool is_map = value.is(Kind::Map);
  if (!is_map && !value.is(Kind::Array)) {
    write_scalar(value, out);
    return;
  }
  out.open(is_map ? '{' : '[');
  for (std::uint64_t i = 0; i < value.bits; ++i) {
    if (is_map) write_key(out);
    write_value(out);
  }
  out.close(is_map ? '}' : ']');
}

void Unpacker::write_key(EntryWriter& out) {
  const Packed key = read();
  switch (key.kind) {
    case Kind::Text: out.key(key.bytes); break;
    case Kind::Unsigned: out.key(std::to_string(key.bits)); break;
    case Kind::Signed: out.key(std::to_string(static_cast<std::int64_t>(key.bits))); break;
    case Kind::Boolean: out.key(key.bits != 0 ? "true" : "false"); break;
    case Kind::Nil: out.key("null"); break;
    default: throw_malformed("a key is neither text nor a whole number");
  }
}

bool PackedEnd::find(std::string_view bytes) {
  // Every value takes a byte, so a frame that claims more than is there need not be read on.
  while (values_to_come_ > 0 && size() <= bytes.size()) {
    Packed value;
    const std::size_t head_bytes = read_packed_head(bytes.substr(offset_), value);
    if (head_bytes == 0) return false;
    offset_ += head_bytes + payload_bytes(value);
    values_to_come_ += values_within(value) - 1;
  }
  return size() <= bytes.size();
}

void pack_text(std::string& out, std::string_view text) {
  if (text.size() < 32) {
    out += static_cast<char>(0xa0 + text.size());
  } else {
    const bool is_short = text.size() < 256;
    out += is_short ? '\xd9' : '\xdb';
    append_big_endian(out, text.size(), is_short ? 1 : 4);
  }
  out += text;
}

}  // namespace weir::proto
