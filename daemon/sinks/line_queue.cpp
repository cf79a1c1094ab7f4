#include "daemon/sinks/line_queue.hpp"

#include <algorithm>
#include <utility>

#include "daemon/net/output_room.hpp"

namespace weir::daemon {

std::uint64_t LineQueue::push(Content content, std::string_view lines) {
  std::size_t room_bytes = room();
  std::uint64_t refused = 0;
  while (!lines.empty()) {
    const std::string_view line = lines.substr(0, lines.find('\n') + 1);
    lines.remove_prefix(line.size());
    if (line.size() > room_bytes) {
      ++refused;
    } else {
      room_bytes -= line.size();
      append(content, line);
    }
  }
  lease_.resize(bytes_);
  return refused;
}

LineQueue::Chunk LineQueue::take() {
  Chunk chunk = std::move(chunks_.front());
  chunks_.pop_front();
  return chunk;
}

std::uint64_t LineQueue::release(std::string_view taken) {
  const std::uint64_t lines = std::ranges::count(taken, '\n');
  lines_ -= lines;
  bytes_ -= taken.size();
  lease_.resize(bytes_);
  return lines;
}

std::size_t LineQueue::room() const {
  return std::min(limit_bytes_ - std::min(limit_bytes_, bytes_), output_room(*budget_, bytes_));
}

void LineQueue::append(Content content, std::string_view line) {
  if (chunks_.empty() || chunks_.back().content != content ||
      chunks_.back().lines.size() + line.size() > kChunkBytes) {
    if (!chunks_.empty()) chunks_.back().lines.shrink_to_fit();
    chunks_.push_back({content});
  }
  chunks_.back().lines += line;
  ++lines_;
  bytes_ += line.size();
}

}  // namespace weir::daemon
