#include "proto/splitter.hpp"

#include <utility>

#include "proto/formats/line.hpp"

namespace weir::proto {

Splitter::Splitter(const DecoderSettings& settings)
    : framer_({.max_bytes = settings.limits.line_bytes,
               .split_json = reads_json(settings.format),
               .whole_document = settings.whole_document,
               .count_octets = settings.format == Format::Auto || settings.format == Format::Syslog,
               .keep_blank = is_tabular(settings.format)}),
      parts_(settings.limits.line_bytes),
      joins_parts_(settings.format == Format::Auto),
      drops_nul_(is_tabular(settings.format) && settings.whole_document) {
  if (!is_tabular(settings.format)) return;
  rows_.emplace(settings.format == Format::Tsv ? '\t' : ',', settings.limits, settings.table);
}

void Splitter::feed(std::string_view bytes) {
  // In an exported table a NUL pads a cell. As the end of a row it would shift the cells after it.
  for (std::size_t at = 0; drops_nul_ && (at = bytes.find('\0')) != std::string_view::npos;) {
    framer_.feed(bytes.substr(0, at));
    bytes.remove_prefix(at + 1);
  }
  framer_.feed(bytes);
}

void Splitter::end() {
  framer_.end();
  is_ending_ = true;
}

bool Splitter::passes(std::string_view line) {
  if (rows_) return !rows_->take_delimited(line);
  // A shipper's entry is acknowledged with no `end`, so an object is never held.
  return line.starts_with('{') || !takes(line);
}

bool Splitter::is_holding() const {
  return framer_.is_holding() || parts_.is_in_doubt() || (rows_ && rows_->is_in_doubt());
}

void Splitter::release() {
  if (const auto frame = framer_.release(); frame && !takes(*frame)) ready_.emplace_back(*frame);
  parts_.release(ready_);
  if (rows_ && rows_->is_in_doubt()) rows_->release(ready_);
}

std::size_t Splitter::pending_bytes() const {
  return framer_.pending_bytes() + parts_.pending_bytes() + (rows_ ? rows_->pending_bytes() : 0);
}

std::optional<std::string_view> Splitter::next_held() {
  if (ready_.empty() && std::exchange(is_ending_, false)) {
    parts_.end(ready_);
    if (rows_) rows_->end(ready_);
  }
  if (ready_.empty()) {
    std::string().swap(current_);
    return std::nullopt;
  }
  current_ = std::move(ready_[given_]);
  if (++given_ == ready_.size()) {
    ready_.clear();
    given_ = 0;
  }
  return current_;
}

}  // namespace weir::proto
