#include "proto/shippers/protobuf.hpp"

#include <protozero/pbf_reader.hpp>

#include "proto/shippers/entry_writer.hpp"

namespace weir::proto {

bool ProtobufFields::next() {
  if (rest_.empty()) return false;
  bytes_ = {};
  bits_ = 0;
  try {
    protozero::pbf_reader reader(rest_.data(), rest_.size());
    reader.next();
    number_ = reader.tag();
    switch (reader.wire_type()) {
      case protozero::pbf_wire_type::varint: bits_ = reader.get_uint64(); break;
      case protozero::pbf_wire_type::fixed64: bits_ = reader.get_fixed64(); break;
      case protozero::pbf_wire_type::fixed32: bits_ = reader.get_fixed32(); break;
      default: {
        const protozero::data_view view = reader.get_view();
        bytes_ = {view.data(), view.size()};
      }
    }
    rest_.remove_prefix(rest_.size() - reader.length());
  } catch (const protozero::exception&) {
    throw_malformed("the protobuf is damaged or cut short");
  }
  return true;
}

bool ProtobufFields::next(std::uint32_t number) {
  while (next()) {
    if (number_ == number) return true;
  }
  return false;
}

std::string_view protobuf_bytes(std::string_view message, std::uint32_t number) {
  ProtobufFields fields(message);
  return fields.next(number) ? fields.bytes() : std::string_view();
}

}  // namespace weir::proto
