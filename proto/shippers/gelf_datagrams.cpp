#include "proto/shippers/gelf_datagrams.hpp"

#include <utility>

#include "proto/shippers/gelf.hpp"
#include "proto/shippers/inflater.hpp"

namespace weir::proto {

void GelfDatagrams::add(std::string_view sender, std::string_view datagram, Duration now,
                        Entries& out) {
  if (datagram.starts_with("\x1e\x0f")) {
    add_chunk(sender, datagram, now, out);
  } else if (!datagram.empty()) {
    convert(datagram, out);
  }
}

void GelfDatagrams::add_chunk(std::string_view sender, std::string_view datagram, Duration now,
                              Entries& out) {
  // Two bytes of magic, eight of id, the index and the count. GELF allows 128 chunks, but some
  // senders go on to 255.
  constexpr std::size_t kHeadBytes = 12;
  constexpr std::size_t kBookkeepingBytes = 320;
  const bool has_head = datagram.size() >= kHeadBytes;
  const auto index = static_cast<std::uint8_t>(has_head ? datagram[10] : 0);
  const auto count = static_cast<std::uint8_t>(has_head ? datagram[11] : 0);
  if (index >= count) {
    ++out.skipped.malformed;
    return;
  }

  std::string key = std::string(datagram.substr(2, 8)).append(sender);
  auto found = places_.find(key);
  if (found == places_.end()) {
    unfinished_.push_back({.key = std::move(key), .began = now, .count = count});
    found = places_.emplace(unfinished_.back().key, std::prev(unfinished_.end())).first;
  }
  const Place place = found->second;
  if (count != place->count) {
    ++out.skipped.malformed;
    return;
  }
  if (!place->chunks.try_emplace(index, datagram.substr(kHeadBytes)).second) return;
  place->bytes += datagram.size() + kBookkeepingBytes;
  held_bytes_ += datagram.size() + kBookkeepingBytes;
  if (place->chunks.size() < count) return;

  std::string message;
  for (const auto& [position, chunk] : place->chunks) message += chunk;
  forget(place);
  convert(message, out);
}

void GelfDatagrams::convert(std::string_view message, Entries& out) {
  std::string inflated;
  if (const auto compression = compression_of(message)) {
    try {
      Inflater inflater(*compression, message, limits_.record.line_bytes);
      while (!inflater.is_done()) inflater.append_to(inflated);
    } catch (const Error& error) {
      out.skipped.count(error.code());
      out.effort_bytes += inflated.size();
      return;
    }
    message = inflated;
  }
  // Senders that share their code with TCP end a datagram with a NUL too.
  if (message.ends_with('\0')) message.remove_suffix(1);
  convert_gelf(message, writer_, out);
}

void GelfDatagrams::expire(Duration now, std::size_t most_bytes, Entries& out) {
  while (!unfinished_.empty() &&
         (held_bytes_ > most_bytes || now - unfinished_.front().began >= kPatience)) {
    forget(unfinished_.begin());
    ++out.skipped.incomplete;
  }
}

void GelfDatagrams::forget(Place place) {
  held_bytes_ -= place->bytes;
  places_.erase(place->key);
  unfinished_.erase(place);
}

}  // namespace weir::proto
