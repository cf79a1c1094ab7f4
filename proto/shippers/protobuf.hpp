#pragma once

#include <cstdint>
#include <string_view>

namespace weir::proto {

/// The fields of a Protocol Buffers message, in order. Throws `BadRequest` at a fault.
class ProtobufFields {
 public:
  explicit ProtobufFields(std::string_view message) : rest_(message) {}

  bool next();
  /// Moves to the next field with that number.
  bool next(std::uint32_t number);

  std::uint32_t number() const { return number_; }
  /// Empty unless the field is a string or a message.
  std::string_view bytes() const { return bytes_; }
  /// Zero unless the field is a varint or of fixed size.
  std::uint64_t bits() const { return bits_; }

 private:
  std::string_view rest_;
  std::uint32_t number_ = 0;
  std::string_view bytes_;
  std::uint64_t bits_ = 0;
};

/// The first string or message with that number; empty if there is none.
std::string_view protobuf_bytes(std::string_view message, std::uint32_t number);

}  // namespace weir::proto
