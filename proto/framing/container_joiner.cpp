#include "proto/framing/container_joiner.hpp"

#include <algorithm>
#include <iterator>

#include "core/base/units.hpp"

namespace weir::proto {
namespace {

/// Docker cuts a line at this length.
constexpr std::size_t kDockerPartBytes = 16 * kKiB;
/// A sender that gives this many short lines in a row with no newline strips them.
constexpr std::size_t kMostDoubtful = 32;

}  // namespace

bool ContainerJoiner::take(std::string_view line, Lines& out) {
  const bool is_cri = !line.starts_with('{');
  const auto part = is_cri ? parse_cri(line) : parse_docker(line);
  if (!part) return false;
  Pending& pending = streams_[part->stream == "stdout" ? 0 : 1];
  const bool is_doubtful = !is_cri && part->text.size() < kDockerPartBytes;
  if (pending.is_open && pending.is_cri != is_cri) {
    give_up(pending, out);
    if (!take(line, out)) out.emplace_back(line);
    return true;
  }
  if (!pending.is_open) {
    if (!part->is_partial || (is_doubtful && strips_newlines_)) return false;
    start(pending, line, *part);
    if (is_doubtful) pending.doubtful.emplace_back(line);
    return true;
  }

  append(pending, part->text);
  if (!part->is_partial || (is_doubtful && pending.doubtful.empty() && strips_newlines_)) {
    finish(pending, out);
  } else if (!pending.doubtful.empty()) {
    pending.doubtful.emplace_back(line);
    pending.bytes += line.size();
    if (pending.doubtful.size() > kMostDoubtful || pending.bytes > max_bytes_) {
      strips_newlines_ = true;
      give_up(pending, out);
    }
  }
  return true;
}

void ContainerJoiner::release(Lines& out) {
  for (Pending& pending : streams_) {
    if (!pending.doubtful.empty()) give_up(pending, out);
  }
}

void ContainerJoiner::end(Lines& out) {
  for (Pending& pending : streams_) {
    if (pending.is_open) give_up(pending, out);
  }
}

void ContainerJoiner::start(Pending& pending, std::string_view line, const ContainerLine& part) {
  pending = {.bytes = line.size(), .is_open = true, .is_cri = !part.time.empty()};
  if (pending.is_cri) {
    pending.head.assign(line.begin(), part.stream.end()).append(" F ").append(part.text);
  } else {
    pending.head.assign(line.begin(), part.text.end());
    pending.tail.assign(part.text.end(), line.end());
  }
}

void ContainerJoiner::append(Pending& pending, std::string_view text) const {
  if (pending.is_too_long) return;
  pending.is_too_long = pending.head.size() + text.size() + pending.tail.size() > max_bytes_;
  if (pending.is_too_long) return;
  pending.head += text;
  pending.bytes += text.size();
}

void ContainerJoiner::finish(Pending& pending, Lines& out) {
  const Pending whole = std::exchange(pending, {});
  if (whole.is_too_long) {
    ++oversize_;
  } else {
    out.push_back(whole.head + whole.tail);
  }
}

void ContainerJoiner::give_up(Pending& pending, Lines& out) {
  if (pending.doubtful.empty()) {
    finish(pending, out);
  } else {
    std::ranges::move(std::exchange(pending, {}).doubtful, std::back_inserter(out));
  }
}

}  // namespace weir::proto
