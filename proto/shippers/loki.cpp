#include "proto/shippers/loki.hpp"

#include <array>
#include <charconv>
#include <string>

#include "core/base/text.hpp"
#include "core/record/convert.hpp"
#include "proto/framing/encoding.hpp"

namespace weir::proto {
namespace loki {
namespace {

/// Reads a label set, as in `{job="api", "k8s.pod"="a\tb"}`, whose strings are Go's.
class Labels {
 public:
  explicit Labels(std::string_view text) : rest_(trim(text)) {}

  void write(EntryWriter& out) {
    if (rest_.empty()) return;
    expect('{');
    while (!accept('}')) {
      out.key(label_field(rest_.starts_with('"') ? take_string() : take_word()));
      expect('=');
      out.text(take_string());
      accept(',');
    }
  }

 private:
  [[noreturn]] static void fail() { throw_malformed("the labels cannot be read"); }

  bool accept(char c) {
    if (!rest_.starts_with(c)) return false;
    rest_ = trim(rest_.substr(1));
    return true;
  }

  void expect(char c) {
    if (!accept(c)) fail();
  }

  std::string_view take(std::size_t bytes) {
    if (bytes > rest_.size()) fail();
    const std::string_view taken = rest_.substr(0, bytes);
    rest_.remove_prefix(bytes);
    return taken;
  }

  std::string take_word() { return std::string(trim(take(rest_.find('=')))); }

  std::string take_string() {
    if (take(1) != "\"") fail();
    std::string text;
    while (true) {
      text += take(rest_.find_first_of("\"\\"));
      if (accept('"')) return text;
      take(1);
      unescape_into(text);
    }
  }

  std::uint32_t take_number(std::size_t digits, int base) {
    const std::string_view text = take(digits);
    std::uint32_t number = 0;
    if (std::from_chars(text.begin(), text.end(), number, base).ptr != text.end()) fail();
    return number;
  }

  void unescape_into(std::string& text) {
    constexpr std::string_view kLetters = "abfnrtv";
    constexpr std::string_view kControls = "\a\b\f\n\r\t\v";
    constexpr std::uint32_t kLastCharacter = 0x10ffff;
    if (!rest_.empty() && is_digit(rest_.front())) {
      text += static_cast<char>(take_number(3, 8));
      return;
    }
    const char kind = take(1).front();
    if (kind == 'x') {
      text += static_cast<char>(take_number(2, 16));
    } else if (kind == 'u' || kind == 'U') {
      const std::uint32_t character = take_number(kind == 'u' ? 4 : 8, 16);
      append_utf8(text, character <= kLastCharacter ? character : kReplacementCharacter);
    } else {
      const std::size_t letter = kLetters.find(kind);
      text += letter == std::string_view::npos ? kind : kControls[letter];
    }
  }

  std::string_view rest_;
};

void write_protobuf_stream(std::string_view stream, EntryWriter& out) {
  Labels(protobuf_bytes(stream, 1)).write(out);
}

void write_protobuf_time(std::string_view timestamp, EntryWriter& out) {
  constexpr std::uint64_t kSecondsToYear10000 = 253'402'300'800;
  std::uint64_t seconds = 0;
  std::uint64_t ns = 0;
  for (ProtobufFields field(timestamp); field.next();) {
    if (field.number() == 1) seconds = field.bits();
    if (field.number() == 2) ns = field.bits() % 1'000'000'000;
  }
  if (seconds == 0 || seconds >= kSecondsToYear10000) return;
  out.key("time").time(instant_at(static_cast<std::int64_t>(seconds * 1000 + ns / 1'000'000)));
}

void write_protobuf_entry(std::string_view entry, EntryWriter& out) {
  write_protobuf_time(protobuf_bytes(entry, 1), out);
  for (ProtobufFields pairs(entry); pairs.next(3);) {
    out.key(label_field(protobuf_bytes(pairs.bytes(), 1))).text(protobuf_bytes(pairs.bytes(), 2));
  }
  out.key("message").text(protobuf_bytes(entry, 2));
}

void write_json_labels(std::string_view object, EntryWriter& out) {
  for (auto labels = JsonItems::of_object(object); labels.next();) {
    out.escaped_key(label_field(labels.name())).raw(labels.value());
  }
}

void write_json_stream(std::string_view stream, EntryWriter& out) {
  write_json_labels(json_member(stream, "stream"), out);
}

void write_json_entry(std::string_view entry, EntryWriter& out) {
  auto items = JsonItems::of_list(entry);
  const auto time = to_time(Value::text(unquoted(items.take())));
  const std::string_view line = items.take();
  if (line.empty()) throw_malformed("the entry has no line");
  if (time) out.key("time").time(*time);
  write_json_labels(items.take(), out);
  out.key("message").raw(line);
}

constexpr std::array kProtobufLevels{PushLevel{.number = 1, .write = write_protobuf_stream},
                                     PushLevel{.number = 2, .write = write_protobuf_entry}};
constexpr std::array kJsonLevels{PushLevel{.name = "streams", .write = write_json_stream},
                                 PushLevel{.name = "values", .write = write_json_entry}};

}  // namespace
}  // namespace loki

PushLayout loki_protobuf_layout() { return loki::kProtobufLevels; }
PushLayout loki_json_layout() { return loki::kJsonLevels; }

}  // namespace weir::proto
