#include "proto/control/peer.hpp"

#include <algorithm>

#include <openssl/evp.h>

#include "core/base/error.hpp"
#include "proto/control/json_writer.hpp"

namespace weir::proto {
namespace {

const unsigned char* octets(std::string_view text) {
  return reinterpret_cast<const unsigned char*>(text.data());
}
unsigned char* octets(char* text) { return reinterpret_cast<unsigned char*>(text); }

/// Closes an open object with the member `data`.
std::string ending_in_data(std::string line, std::string_view bytes) {
  if (bytes.size() > INT32_MAX / 2)
    throw Error(ErrorCode::Limit, "the answer is too large to send to another node");
  line += R"(,"data":")";
  const std::size_t start = line.size();
  line.resize(start + (bytes.size() + 2) / 3 * 4 + 1);
  line.resize(start + EVP_EncodeBlock(octets(line.data() + start), octets(bytes),
                                      static_cast<int>(bytes.size())));
  return line += "\"}\n";
}

JsonWriter& start_peer_event(JsonWriter& json, std::string_view name, std::string_view event) {
  return json.member("name", name).member("event", event);
}

}  // namespace

std::string peer_request(std::string_view bytes) {
  return ending_in_data(R"({"op":"peer")", bytes);
}

std::string peer_reply(std::string_view id, std::string_view bytes) {
  std::string line;
  JsonWriter json(line);
  json.open('{');
  if (!id.empty()) json.key("id").raw(id);
  json.member("ok", true);
  return ending_in_data(std::move(line), bytes);
}

std::string peer_data_of(Value data) {
  const std::string_view text = data.is(Type::Text) ? data.as_text() : "?";
  std::string bytes(text.size() / 4 * 3, '\0');
  const bool is_shaped = text.size() % 4 == 0 && text.size() <= INT32_MAX;
  const int size =
      is_shaped ? EVP_DecodeBlock(octets(bytes.data()), octets(text), static_cast<int>(text.size()))
                : -1;
  const int padding =
      static_cast<int>(text.ends_with('=')) + static_cast<int>(text.ends_with("=="));
  if (size < padding) throw Error(ErrorCode::BadRequest, "'data' must be base64");
  bytes.resize(size - padding);
  return bytes;
}

std::string peer_subscribe_request(std::string_view name) {
  return object_line([&](JsonWriter& json) {
    json.member("op", std::string_view("subscribe")).member("name", name).member("local", true);
  });
}

std::string unknown_gap_event(std::string_view name) {
  return object_line([&](JsonWriter& json) {
    start_peer_event(json, name, "gap").member("missed", Value::integer(0));
  });
}

bool is_error_event(std::string_view line, std::string_view name) {
  std::string start;
  JsonWriter json(start);
  start_peer_event(json.open('{'), name, "error");
  return line.starts_with(start);
}

}  // namespace weir::proto
