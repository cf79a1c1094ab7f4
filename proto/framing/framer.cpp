#include "proto/framing/framer.hpp"

#include <algorithm>

#include "core/base/text.hpp"
#include "proto/framing/encoding.hpp"
#include "proto/framing/octet_count.hpp"

namespace weir::proto {
namespace {

constexpr auto kNowhere = std::string_view::npos;

}  // namespace

bool is_one_frame(std::string_view line) {
  for (std::size_t at = line.find('{', 1); at != kNowhere; at = line.find('{', at + 1)) {
    if (line[line.find_last_not_of(" \t\r\v\f,[]", at - 1)] == '}') return false;
  }
  return line.ends_with('}');
}

bool is_fence(std::string_view line) {
  return line.starts_with("```") && std::ranges::all_of(trim(line.substr(3)), is_letter);
}

std::optional<std::string_view> Framer::next() {
  while (cursor_ < buffer_.size() && !needs_more_to_start()) {
    std::string_view frame;
    switch (state_) {
      case State::LineStart: frame = start_line(); break;
      case State::Line: frame = scan_line(); break;
      case State::Between: frame = scan_between(); break;
      case State::Object: scan_object(); break;
      case State::Item: frame = scan_item(); break;
      case State::Counted: frame = scan_counted(); break;
    }
    if (settings_.keep_blank ? frame.data() != nullptr : !std::ranges::all_of(frame, is_space))
      return frame;
  }
  compact();
  return std::nullopt;
}

std::optional<std::string_view> Framer::pass(std::string_view& bytes) const {
  const bool is_idle = state_ == State::LineStart && pending_bytes() == 0 && !follows_count_;
  const std::size_t end = bytes.find('\n');
  if (!is_idle || may_span_lines_ || end >= settings_.max_bytes) return std::nullopt;
  const char c = bytes.front();
  const std::string_view line(bytes.begin(), end > 0 && bytes[end - 1] == '\r' ? end - 1 : end);
  if (c == '{') {
    if (!is_one_frame(line)) return std::nullopt;
  } else if (is_digit(c)) {
    if (settings_.count_octets && octet_count_of(bytes).bytes > 0) return std::nullopt;
  } else if (!is_letter(c) && c != '<') {
    return std::nullopt;
  }
  bytes.remove_prefix(end + 1);
  return line;
}

std::optional<std::string_view> Framer::release() {
  return is_holding() ? std::optional(take_object()) : std::nullopt;
}

std::string_view Framer::start_line() {
  const std::string_view rest = std::string_view(buffer_).substr(cursor_);
  const char c = rest.front();
  if (rest.starts_with(kUtf8Bom) || (follows_count_ && c == ' ')) {
    start_ = cursor_ += c == ' ' ? 1 : kUtf8Bom.size();
    return {};
  }
  const OctetCount count =
      settings_.count_octets && is_digit(c) ? octet_count_of(rest) : OctetCount();
  follows_count_ = count.bytes > 0;
  if (follows_count_) {
    start_ = cursor_ += count.prefix_bytes;
    counted_bytes_ = count.bytes;
    skipping_ = count.bytes > settings_.max_bytes;
    state_ = State::Counted;
    return {};
  }
  if (c == '{' && !may_span_lines_) {
    const std::size_t end = find_line_end();
    const std::string_view line = end == kNowhere ? "" : line_until(end);
    if (line.size() <= settings_.max_bytes && is_one_frame(line)) {
      start_ = cursor_ = end + 1;
      return line;
    }
  }
  const bool may_be_json = settings_.split_json && (c == '{' || c == '[' || is_space(c));
  state_ = may_be_json ? State::Between : State::Line;
  return may_be_json ? std::string_view() : scan_line();
}

std::string_view Framer::scan_line() {
  const std::size_t end = find_line_end();
  if (end == kNowhere) {
    cursor_ = buffer_.size();
    skip_if_too_long();
    return {};
  }
  const std::string_view line = line_until(end);
  start_ = cursor_ = end + 1;
  state_ = array_ == Array::None ? State::LineStart : State::Between;
  if (!std::exchange(skipping_, false) && line.size() <= settings_.max_bytes) {
    const bool is_markup = settings_.whole_document && settings_.split_json && is_fence(line);
    return is_markup ? std::string_view() : line;
  }
  ++oversize_;
  return {};
}

std::string_view Framer::scan_counted() {
  const std::size_t bytes = std::min(counted_bytes_, buffer_.size() - cursor_);
  cursor_ += bytes;
  counted_bytes_ -= bytes;
  if (counted_bytes_ > 0 && !has_ended_) return {};
  std::string_view frame(&buffer_[start_], cursor_ - start_);
  start_ = cursor_;
  state_ = State::LineStart;
  if (std::exchange(skipping_, false)) {
    ++oversize_;
    return {};
  }
  while (frame.ends_with('\n') || frame.ends_with('\r') || frame.ends_with('\0'))
    frame.remove_suffix(1);
  return frame;
}

std::string_view Framer::scan_between() {
  const char c = buffer_[cursor_];
  if (cursor_ - start_ > settings_.max_bytes) {
    if (!has_other_items_) return take_object();
    read_as_line();
    return {};
  }
  if (c == '\n' || c == '\0') return end_line_between();
  if (c == '{') {
    if (is_holding()) return take_object();
    open_object();
    return {};
  }
  if (c == '[' && array_ == Array::None) {
    array_ = Array::Opened;
    expects_item_ = true;
  } else if (c == ']' && array_ != Array::None && !has_other_items_) {
    array_ = Array::None;
  } else if (c == ',' && (array_ == Array::Filled || has_other_items_)) {
    expects_item_ = true;
  } else if (!is_space(c)) {
    return open_item();
  }
  ++cursor_;
  return {};
}

void Framer::open_object() {
  if (std::exchange(has_other_items_, false)) {
    // So it is an array of records, and what came before is worth a frame each.
    cursor_ = start_ += item_offset_;
    array_ = Array::Filled;
    expects_item_ = true;
    return;
  }
  object_offset_ = cursor_++ - start_;
  scanner_ = {};
  object_lines_ = 0;
  expects_item_ = false;
  state_ = State::Object;
}

std::string_view Framer::open_item() {
  const bool is_in_array = array_ == Array::Filled || (array_ == Array::Opened && !is_holding());
  if (!is_in_array || !expects_item_ || !ItemScanner::may_start(buffer_[cursor_])) {
    read_as_line();
    return {};
  }
  if (is_holding()) return take_object();
  if (!has_other_items_) item_offset_ = cursor_ - start_;
  has_other_items_ = array_ == Array::Opened;
  if (!has_other_items_) start_ = cursor_;
  item_scanner_ = {};
  expects_item_ = false;
  state_ = State::Item;
  return {};
}

std::string_view Framer::scan_item() {
  for (; cursor_ < buffer_.size(); ++cursor_) {
    if (has_other_items_ && cursor_ - start_ > settings_.max_bytes) break;
    if (!item_scanner_.takes(buffer_[cursor_], may_span_lines_)) break;
  }
  if (!has_other_items_) skip_if_too_long();
  if (cursor_ == buffer_.size()) return {};
  state_ = State::Between;
  if (has_other_items_) {
    if (!item_scanner_.is_plausible()) read_as_line();
    return {};
  }
  const std::string_view item(&buffer_[start_], cursor_ - start_);
  start_ = cursor_;
  if (!std::exchange(skipping_, false) && item.size() <= settings_.max_bytes) return trim(item);
  ++oversize_;
  return {};
}

std::string_view Framer::end_line_between() {
  if (buffer_[cursor_] == '\n' && may_span_lines_ && array_ != Array::None) {
    ++cursor_;
    // A bracket with no object after it yet may still turn out to be text.
    return array_ == Array::Filled ? take_object() : "";
  }
  if (array_ == Array::Opened) {
    read_as_line();
    return {};
  }
  ++cursor_;
  state_ = State::LineStart;
  array_ = Array::None;
  const std::string_view object = take_object();
  // An object with a line to itself means JSON lines, where a cut line must not swallow the next.
  if (!object.empty() && object.find('\n') == kNowhere) may_span_lines_ = false;
  return object;
}

void Framer::scan_object() {
  auto step = ObjectScanner::Step::Open;
  while (step == ObjectScanner::Step::Open && cursor_ < buffer_.size()) {
    const char c = buffer_[cursor_];
    if (c == '\0' || (c == '\n' && !(may_span_lines_ && scanner_.may_span_lines()))) {
      step = ObjectScanner::Step::NotJson;
    } else {
      step = scanner_.step(c);
      object_lines_ += c == '\n' ? 1 : 0;
      ++cursor_;
    }
  }
  skip_if_too_long();
  if (step == ObjectScanner::Step::NotJson) {
    // The lines that were taken for the start of one long object are gone, each a record.
    if (skipping_) oversize_ += object_lines_;
    may_span_lines_ = false;
    read_as_line();
  } else if (step == ObjectScanner::Step::Closed) {
    close_object();
  }
}

void Framer::close_object() {
  state_ = State::Between;
  if (array_ == Array::Opened) array_ = Array::Filled;
  if (std::exchange(skipping_, false) || cursor_ - start_ > settings_.max_bytes) {
    ++oversize_;
    start_ = cursor_;
    object_offset_ = 0;
  } else {
    object_bytes_ = cursor_ - start_ - object_offset_;
  }
}

void Framer::skip_if_too_long() {
  // One byte more may yet turn out to be the CR of a CRLF.
  skipping_ = skipping_ || cursor_ - start_ > settings_.max_bytes + 1;
}

std::size_t Framer::find_line_end() {
  const std::string_view bytes = buffer_;
  if (clear_until_ <= cursor_ || (clear_until_ < bytes.size() && bytes[clear_until_] != '\0')) {
    clear_until_ = std::min(bytes.find('\0', std::max(cursor_, clear_until_)), bytes.size());
  }
  const std::size_t newline = bytes.substr(0, clear_until_).find('\n', cursor_);
  return newline == kNowhere && clear_until_ < bytes.size() ? clear_until_ : newline;
}

std::string_view Framer::line_until(std::size_t end) const {
  std::string_view line(&buffer_[start_], end - start_);
  if (line.ends_with('\r')) line.remove_suffix(1);
  return line;
}

std::string_view Framer::take_object() {
  const char* object = &buffer_[start_ + std::exchange(object_offset_, 0)];
  start_ = cursor_;
  return {object, std::exchange(object_bytes_, 0)};
}

void Framer::read_as_line() {
  if (array_ != Array::Filled || !may_span_lines_) {
    array_ = Array::None;
    // A line of text says nothing of what follows it, but lines must not be scanned over and over.
    const std::string_view scanned(&buffer_[start_], cursor_ - start_);
    if (scanned.find('\n') != kNowhere) may_span_lines_ = false;
  }
  has_other_items_ = false;
  if (!skipping_) cursor_ = start_;
  object_offset_ = object_bytes_ = 0;
  state_ = State::Line;
}

bool Framer::needs_more_to_start() const {
  if (state_ != State::LineStart || pending_bytes() >= kLongestCountStart) return false;
  const std::string_view rest = std::string_view(buffer_).substr(start_);
  return (rest.size() < kUtf8Bom.size() && kUtf8Bom.starts_with(rest)) ||
         (settings_.count_octets && octet_count_of(rest).is_cut);
}

void Framer::compact() {
  if (skipping_) start_ = cursor_;
  if (start_ == 0) return;
  // A new string, so that thousands of idle connections do not each keep a large buffer.
  buffer_.substr(start_).swap(buffer_);
  cursor_ -= start_;
  clear_until_ = start_ = 0;
}

}  // namespace weir::proto
