#include <algorithm>
#include <optional>
#include <span>
#include <string>
#include <utility>

#include "proto/shippers/beats.hpp"
#include "proto/shippers/forward.hpp"
#include "proto/shippers/gelf.hpp"
#include "proto/shippers/gelf_datagrams.hpp"
#include "proto/shippers/inflater.hpp"
#include "proto/shippers/loki.hpp"
#include "proto/shippers/otlp.hpp"
#include "tests/fuzz/target.hpp"
#include "tests/fuzz/targets/pieces.hpp"

namespace weir::fuzz {
namespace {

constexpr proto::ShipperLimits kSmall{.record = {.line_bytes = 700, .depth = 8, .fields = 40},
                                      .frame_bytes = 8 * kKiB};

/// All that a connection gave.
struct Received {
  std::string lines;
  std::string replies;
  bool was_refused = false;

  void take(proto::Entries& entries) {
    invariant(entries.lines.empty() || entries.lines.ends_with('\n'));
    lines += std::exchange(entries, {}).lines;
  }
  friend bool operator==(const Received&, const Received&) = default;
};

Received receive(proto::Receiver& receiver, std::span<const std::vector<char>> pieces) {
  Received all;
  proto::Entries entries;
  all.was_refused = !accepts([&] {
    for (const auto& piece : pieces) {
      receiver.feed(view_of(piece));
      while (receiver.next(entries)) all.take(entries);
    }
  });
  receiver.end(entries);
  all.take(entries);
  all.replies = receiver.take_reply();
  return all;
}

/// Where the bytes are split changes neither the entries nor the replies.
template <typename Receiver>
void check_receiver(std::string_view input, const auto&... arguments) {
  Receiver whole(kSmall, arguments...);
  Receiver piecewise(kSmall, arguments...);
  const std::vector<std::vector<char>> one{{input.begin(), input.end()}};
  invariant(receive(whole, one) == receive(piecewise, pieces_of(input)));
}

void fuzz_forward(std::string_view input) {
  check_receiver<proto::ForwardReceiver>(input);
  check_receiver<proto::ForwardReceiver>(input, proto::ForwardHandshake{"key", "nonce"});
}

void fuzz_beats(std::string_view input) { check_receiver<proto::BeatsReceiver>(input); }

/// As a connection, and as datagrams with two newlines between them.
void fuzz_gelf(std::string_view input) {
  check_receiver<proto::GelfReceiver>(input);

  proto::GelfDatagrams datagrams(kSmall);
  proto::Entries entries;
  for (Duration now{}; !input.empty(); now += std::chrono::seconds(1)) {
    const std::string datagram(input.substr(0, input.find("\n\n")));
    input.remove_prefix(std::min(input.size(), datagram.size() + 2));
    datagrams.add("sender", datagram, now, entries);
    datagrams.expire(now, kKiB, entries);
  }
  datagrams.expire(std::chrono::hours(1), 0, entries);
  invariant(datagrams.held_bytes() == 0);
}

/// A request is refused before its first entry or not at all.
void check_push(proto::PushLayout layout, std::string_view body) {
  std::optional<proto::PushReader> reader;
  if (!accepts([&] { reader.emplace(layout, body, kSmall); })) return;
  for (proto::Entries entries; reader->next(entries);) entries = {};
}

void fuzz_otlp(std::string_view input) {
  check_push(proto::otlp_protobuf_layout(), input);
  check_push(proto::otlp_json_layout(), input);
}

void fuzz_loki(std::string_view input) {
  check_push(proto::loki_protobuf_layout(), input);
  check_push(proto::loki_json_layout(), input);

  std::string body;
  accepts([&] {
    const auto compression = proto::compression_of(input).value_or(proto::Compression::Snappy);
    proto::Inflater inflater(compression, input, kSmall.frame_bytes);
    while (!inflater.is_done()) inflater.append_to(body);
    invariant(body.size() <= kSmall.frame_bytes);
  });
}

const Registration forward_target("forward", fuzz_forward);
const Registration beats_target("beats", fuzz_beats);
const Registration gelf_target("gelf", fuzz_gelf);
const Registration otlp_target("otlp", fuzz_otlp);
const Registration loki_target("loki", fuzz_loki);

}  // namespace
}  // namespace weir::fuzz
