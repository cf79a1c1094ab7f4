#include "proto/control/json_writer.hpp"

#include <utility>

#include "core/record/convert.hpp"
#include "proto/framing/encoding.hpp"

namespace weir::proto {

JsonWriter& JsonWriter::open(char bracket) {
  separate();
  *out_ += bracket;
  follows_value_ = false;
  return *this;
}

JsonWriter& JsonWriter::close(char bracket) {
  *out_ += bracket;
  follows_value_ = true;
  return *this;
}

JsonWriter& JsonWriter::key(std::string_view name) {
  value(Value::text(name));
  *out_ += ':';
  follows_value_ = false;
  return *this;
}

JsonWriter& JsonWriter::value(Value value) {
  separate();
  append_json(*out_, value);
  return *this;
}

JsonWriter& JsonWriter::value(std::string_view text) {
  return is_utf8(text) ? value(Value::text(text)) : value(Value::text(to_utf8(text)));
}

JsonWriter& JsonWriter::raw(std::string_view json) {
  separate();
  *out_ += json;
  return *this;
}

void JsonWriter::separate() {
  if (std::exchange(follows_value_, true)) *out_ += ',';
}

}  // namespace weir::proto
