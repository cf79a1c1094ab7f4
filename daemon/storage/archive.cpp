#include "daemon/storage/archive.hpp"

#include <algorithm>
#include <utility>

#include "core/base/units.hpp"
#include "daemon/storage/archive_records.hpp"

namespace weir::storage {
namespace {

constexpr std::size_t kArchiveBlockBytes = 512 * kKiB;
constexpr Duration kLongestGathering = std::chrono::milliseconds(500);
constexpr std::uint64_t kMostSegmentBytes = 64 * kMiB;
constexpr Duration kLongestSegment = std::chrono::hours(1);
/// Segments expire whole, so each is a small part of what is kept.
constexpr int kLeastSegments = 8;

/// Those of its blocks that a crash has left whole. Damage to what had been synced is no crash's
/// doing, and is left for a scan to report.
std::vector<ArchiveSegment::Block> surviving_blocks(ArchiveSegment& segment, bool may_be_torn) {
  std::vector<ArchiveSegment::Block> blocks;
  while (auto block = segment.next()) blocks.push_back(std::move(*block));
  if (blocks.empty() || !may_be_torn) return blocks;

  std::uint64_t sound_bytes =
      std::max<std::uint64_t>(blocks.back().header.synced_bytes, encode_segment_start().size());
  auto block = std::ranges::find_if(blocks, [&](const auto& one) { return one.end > sound_bytes; });
  for (; block != blocks.end() && block->start == sound_bytes && segment.body(*block); ++block) {
    sound_bytes = block->end;
  }
  blocks.erase(block, blocks.end());
  return blocks;
}

/// After a failed sync the kernel may take the pages for clean, until they are written again.
void write_again(File& file, std::uint64_t from, std::uint64_t to) {
  std::string piece;
  for (std::uint64_t at = from; at < to; at += kMiB) {
    file.read(at, std::min<std::uint64_t>(kMiB, to - at), piece);
    file.write(at, piece);
  }
}

}  // namespace

Archive::Archive(FileSystem& files, Path folder, MemoryBudget& budget)
    : files_(files), folder_(std::move(folder)), lease_(budget, Share::Buffers) {
  const auto numbers = kArchiveSegments.numbers_in(files_, folder_);
  for (const std::uint64_t number : numbers) read_segment(number, number == numbers.back());
  if (progress_.empty() && !finished_.empty()) {
    ArchiveSegment last(files_, folder_, finished_.back().number);
    while (auto block = last.next()) progress_ = std::move(block->header.progress);
  }
  account();
}

void Archive::read_segment(std::uint64_t number, bool is_last) {
  ArchiveSegment segment(files_, folder_, number);
  const std::optional<Contents> stated = segment.stated_contents();
  const bool is_current = is_last && !stated;
  Stored stored{.number = number, .contents = stated.value_or(Contents())};
  if (!stated) {
    for (auto& block : surviving_blocks(segment, is_current)) {
      stored.contents.add(block.header.contents);
      stored.bytes = block.end;
      if (!is_current) continue;
      progress_ = std::move(block.header.progress);
      synced_bytes_ = block.header.synced_bytes;
    }
  }
  is_last_end_in_doubt_ = is_last && stated;
  if (is_current) {
    // Even with no sound block it may have a tear, for the next sync to cut off.
    stored.bytes = std::max<std::uint64_t>(stored.bytes, encode_segment_start().size());
    current_ = stored;
  } else {
    stored.bytes = segment.bytes();
    finished_bytes_ += stored.bytes;
    finished_.push_back(stored);
    current_ = {.number = number + 1};
  }
}

void Archive::retain(const config::Retention& retention) {
  const std::scoped_lock lock(mutex_);
  retention_ = retention;
}

void Archive::add(const proto::Decoded& decoded, const Provenance& provenance) {
  if (decoded.records.size == 0) return;
  const std::scoped_lock lock(mutex_);
  if (provenance.place) {
    Place& reached = progress_[provenance.source];
    if (provenance.is_replayed && *provenance.place <= reached) return;
    reached = *provenance.place;
  }
  gathered_.add(pack_records(decoded, provenance.wall, text_));
  const std::size_t bytes = text_.lines.size() + text_.details.size();
  if (bytes >= std::min(kArchiveBlockBytes, segment_limit_bytes())) {
    end_block();
    attempt([&] { write_blocks(); });
  }
  account();
}

std::optional<Duration> Archive::tend(Instant now) {
  const std::scoped_lock lock(mutex_);
  const auto has_aged = [&](const Contents& contents, Duration age) {
    return contents.records > 0 && abs(now - contents.arrivals.from) >= age;
  };
  if (has_aged(gathered_, kLongestGathering)) end_block();
  attempt([&] {
    // First, since on a full disk this is what makes room.
    expire(now);
    write_blocks();
    if (sync_failed_) sync_segment();
    if (has_aged(current_.contents, segment_limit_age())) end_segment();
  });
  account();

  if (gathered_.records > 0) return kLongestGathering / 2;
  if (is_failing_) return kLongestGathering;
  if (current_.contents.records == 0 && (finished_.empty() || !retention_.age)) return std::nullopt;
  return std::min<Duration>(segment_limit_age(), std::chrono::minutes(1));
}

void Archive::sync() {
  const std::scoped_lock lock(mutex_);
  end_block();
  const bool is_synced = attempt([&] {
    write_blocks();
    sync_segment();
  });
  account();
  if (!is_synced) throw Error(*failure());
}

void Archive::close() {
  sync();
  const std::scoped_lock lock(mutex_);
  if (current_.contents.records > 0) end_segment();
}

std::optional<Error> Archive::failure() const {
  const std::scoped_lock lock(failure_mutex_);
  return failure_;
}

bool Archive::attempt(const std::function<void()>& work) {
  std::optional<Error> failure;
  try {
    work();
  } catch (const Error& error) {
    failure = error;
  }
  const std::scoped_lock lock(failure_mutex_);
  failure_ = failure;
  is_failing_ = failure.has_value();
  return !failure;
}

void Archive::end_block() {
  if (gathered_.records == 0) return;
  unwritten_.push_back(
      {std::exchange(gathered_, {}), progress_, compress_block(std::exchange(text_, {}))});
}

void Archive::write_blocks() {
  while (!unwritten_.empty()) {
    if (current_.bytes >= segment_limit_bytes()) end_segment();
    open_segment();
    const Unwritten& block = unwritten_.front();
    const BlockHeader header{block.contents, block.progress, synced_bytes_,
                             FrameHeader::of(block.body)};
    const std::string bytes =
        encode_block_header(header, {current_.number, current_.bytes}) + block.body;
    file_->write(current_.bytes, bytes);
    current_.bytes += bytes.size();
    current_.contents.add(block.contents);
    unwritten_.pop_front();
    expire(std::nullopt);
  }
}

void Archive::settle_last_end() {
  // It may have expired, or been moved away.
  const auto numbers = kArchiveSegments.numbers_in(files_, folder_);
  if (!finished_.empty() && std::ranges::count(numbers, finished_.back().number) > 0) {
    const Stored& last = finished_.back();
    const auto file = files_.open(folder_ / kArchiveSegments.name_of(last.number), Access::Write);
    write_again(*file, last.bytes - encode_segment_end({}, {}).size(), last.bytes);
    file->sync();
  }
  is_last_end_in_doubt_ = false;
}

void Archive::open_segment() {
  if (file_) return;
  if (is_last_end_in_doubt_) settle_last_end();
  const bool is_new = current_.bytes == 0;
  const auto folder = files_.open_folder(folder_);
  auto file = files_.open(folder_ / kArchiveSegments.name_of(current_.number),
                          is_new ? Access::Create : Access::Write);
  const std::string start = encode_segment_start();
  file->write(0, start);
  const std::uint64_t bytes = std::max<std::uint64_t>(current_.bytes, start.size());
  // Blocks beyond a tear must be gone for good, or a later crash could bring them back.
  file->truncate(bytes);
  // The run that wrote them may have failed to sync them.
  write_again(*file, synced_bytes_, current_.bytes);
  file->sync();
  folder->sync();
  synced_bytes_ = current_.bytes = bytes;
  file_ = std::move(file);
}

void Archive::sync_segment() {
  if (current_.bytes == synced_bytes_) return;
  open_segment();
  if (sync_failed_) write_again(*file_, synced_bytes_, current_.bytes);
  sync_failed_ = true;
  file_->sync();
  sync_failed_ = false;
  synced_bytes_ = current_.bytes;
}

void Archive::end_segment() {
  open_segment();
  // The end vouches for all before it.
  sync_segment();
  const std::string end = encode_segment_end(current_.contents, {current_.number, current_.bytes});
  file_->truncate(current_.bytes);
  file_->write(current_.bytes, end);
  // A start mends only the last segment, so no tear may be left behind in this one.
  file_->sync();
  current_.bytes += end.size();
  finished_bytes_ += current_.bytes;
  finished_.push_back(std::exchange(current_, {.number = current_.number + 1}));
  file_.reset();
  synced_bytes_ = 0;
}

void Archive::expire(std::optional<Instant> now) {
  while (!finished_.empty()) {
    const Stored& oldest = finished_.front();
    const bool is_newest = finished_.size() == 1 && current_.contents.records == 0;
    const bool is_too_much =
        finished_bytes_ + current_.bytes > retention_.bytes.value_or(SIZE_MAX) && !is_newest;
    const bool is_too_old =
        now && retention_.age && oldest.contents.arrivals.to < *now - *retention_.age;
    if (!is_too_much && !is_too_old) return;
    files_.remove(folder_ / kArchiveSegments.name_of(oldest.number));
    finished_bytes_ -= oldest.bytes;
    finished_.pop_front();
  }
}

Duration Archive::segment_limit_age() const {
  return std::min(kLongestSegment, retention_.age.value_or(Duration::max()) / kLeastSegments);
}

std::uint64_t Archive::segment_limit_bytes() const {
  return std::min(kMostSegmentBytes, retention_.bytes.value_or(SIZE_MAX) / kLeastSegments);
}

void Archive::account() {
  bytes_ = finished_bytes_ + current_.bytes;
  std::size_t held_bytes = text_.lines.capacity() + text_.details.capacity();
  for (const Unwritten& block : unwritten_) held_bytes += block.body.capacity();
  lease_.resize(held_bytes);
}

}  // namespace weir::storage
