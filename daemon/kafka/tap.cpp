#include "daemon/kafka/tap.hpp"

#include <utility>

#include <fmt/core.h>

#include "daemon/log.hpp"

namespace weir::daemon::kafka {
namespace {

constexpr Duration kLull{250};
constexpr Duration kRangePatience = std::chrono::seconds(2);

proto::DecoderSettings decoding_for(const Source& source) {
  const config::KafkaInput& input = source.settings;
  proto::DecoderSettings decoding = proto::decoding_of(input.format, input.timezone, input.pattern);
  decoding.limits = source.limits;
  decoding.whole_document = true;
  return decoding;
}

}  // namespace

Tap::Tap(const Source& source, TopicPartition partition, Offset from)
    : source_(source),
      partition_(std::move(partition)),
      position_(from),
      decoder_(decoding_for(source)),
      fetcher_(source.fetchers.take(source.settings.pins)),
      next_(from) {
  decoder_.set_peer(partition_.name());
}

Offset Tap::first_offset(const Source& source, const TopicPartition& partition, bool skips_past) {
  return skips_past ? source.admin.first_since(partition, source.began, kRangePatience)
                    : source.admin.range_of(partition, kRangePatience).first;
}

Tap::Haul Tap::take(std::shared_ptr<const Projection> projection) {
  if (is_out_of_range_) pass_gap();
  if (!reader_) reader_.emplace(*fetcher_, partition_, next_);
  decoder_.project(std::move(projection));
  const Reader::Outcome outcome = reader_->read(kLull, [this](const Message& message) {
    if (message.value) decoder_.add_message(*message.value, message.stamp);
  });
  next_ = reader_->position();
  is_out_of_range_ = outcome == Reader::Outcome::OutOfRange;
  std::vector<proto::Decoded> batches = decoder_.take();
  // Only the records after a gap tell how much of the stream's time it spans.
  if (batches.empty() && untold_.gap > 0 && outcome != Reader::Outcome::AtEnd) return {};

  Haul haul = std::exchange(untold_, {});
  haul.batches = std::move(batches);
  position_ = next_;
  source_.counters.gap += haul.gap;
  for (const proto::Decoded& batch : haul.batches) {
    source_.counters.received += batch.records.size + batch.oversize;
    source_.counters.oversize += batch.oversize;
  }
  return haul;
}

// If the partition has become shorter, what it has now may have been counted already.
void Tap::pass_gap() {
  reader_.reset();
  const auto [first, end] = source_.admin.range_of(partition_, kRangePatience);
  is_out_of_range_ = false;
  if (first <= next_ && next_ <= end) return;
  const bool has_rewound = next_ > end;
  const Offset gap = has_rewound ? end - first : first - next_;
  const Offset missing = std::exchange(next_, has_rewound ? end : first);
  untold_.has_rewound = untold_.has_rewound || has_rewound;
  untold_.gap += gap;
  log::warn(fmt::format(
      "{} no longer has offset {}, so weir goes on from {}, and has missed up to {} messages",
      partition_.name(), missing, next_, gap));
}

}  // namespace weir::daemon::kafka
