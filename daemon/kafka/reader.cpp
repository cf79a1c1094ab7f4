#include "daemon/kafka/reader.hpp"

#include <algorithm>
#include <string>
#include <tuple>
#include <utility>

#include <fmt/core.h>

#include "daemon/log.hpp"

namespace weir::daemon::kafka {
namespace {

/// librdkafka stops fetching for a partition when it has queued this much.
constexpr std::size_t kQueuedMessages = 8192;
constexpr std::size_t kQueuedKilobytes = 4096;
/// A queue that stays empty for this long has run dry.
constexpr Duration kGlance{2};

}  // namespace

Fetcher::Fetcher(const config::Kafka& kafka)
    : Client(kafka, {RD_KAFKA_CONSUMER,
                     {{"auto.offset.reset", "error"},
                      {"enable.auto.commit", "false"},
                      {"topic.auto.commit.enable", "false"},
                      {"enable.auto.offset.store", "false"},
                      {"enable.partition.eof", "true"},
                      {"consume.callback.max.messages", "1024"},
                      {"max.partition.fetch.bytes", "262144"},
                      {"queued.min.messages", std::to_string(kQueuedMessages)},
                      {"queued.max.messages.kbytes", std::to_string(kQueuedKilobytes)},
                      {"fetch.wait.max.ms", "50"},
                      {"fetch.error.backoff.ms", "200"}}}) {}

Reader::Reader(Fetcher& fetcher, TopicPartition partition, Offset from)
    : fetcher_(fetcher),
      partition_(std::move(partition)),
      topic_(fetcher.topic(partition_.topic)),
      position_(std::max<Offset>(from, 0)) {
  if (rd_kafka_consume_start(topic_, partition_.number, from) != 0) {
    require_ok(rd_kafka_last_error(), "read " + partition_.name());
  }
}

Reader::~Reader() { rd_kafka_consume_stop(topic_, partition_.number); }

Reader::Outcome Reader::read(Duration patience, const std::function<void(const Message&)>& visit) {
  visit_ = &visit;
  outcome_ = Outcome::More;
  if (run_.messages > 0) {
    if (consume(kGlance)) return outcome_;
    end_run();
  }
  consume(patience);
  return outcome_;
}

// Having filled a queue, librdkafka sleeps for up to a second, however soon that is emptied. A seek
// wakes it. That also discards a fetch under way, so it is done only if the queue may have filled.
void Reader::end_run() {
  const Run run = std::exchange(run_, {});
  if (run.messages < kQueuedMessages && run.bytes < kQueuedKilobytes * 1000) return;
  std::ignore = rd_kafka_seek(topic_, partition_.number, position_, 0);
}

bool Reader::consume(Duration patience) {
  const auto on_message = [](rd_kafka_message_t* message, void* self) {
    static_cast<Reader*>(self)->take(*message);
  };
  const int count = rd_kafka_consume_callback(topic_, partition_.number, milliseconds(patience),
                                              on_message, this);
  if (count < 0) require_ok(rd_kafka_last_error(), "read " + partition_.name());
  if (failure_) std::rethrow_exception(failure_);
  return count > 0;
}

// librdkafka calls this, so nothing may be thrown out of it.
void Reader::take(const rd_kafka_message_t& message) {
  if (failure_ || outcome_ == Outcome::OutOfRange) return;
  if (message.err == RD_KAFKA_RESP_ERR__PARTITION_EOF) {
    position_ = std::max(position_, message.offset);
    outcome_ = Outcome::AtEnd;
  } else if (message.err == RD_KAFKA_RESP_ERR__AUTO_OFFSET_RESET) {
    outcome_ = Outcome::OutOfRange;
  } else if (message.err != RD_KAFKA_RESP_ERR_NO_ERROR) {
    log::warn_limited(
        fmt::format("kafka: {}: {}", partition_.name(), rd_kafka_message_errstr(&message)));
  } else if (message.offset >= position_) {
    const std::int64_t stamp_ms = rd_kafka_message_timestamp(&message, nullptr);
    Message seen{message.offset,
                 stamp_ms < 0 ? Instant::min() : instant_at(stamp_ms),
                 {static_cast<const char*>(message.key), message.key_len},
                 std::nullopt};
    if (message.payload != nullptr)
      seen.value.emplace(static_cast<const char*>(message.payload), message.len);
    try {
      (*visit_)(seen);
      position_ = message.offset + 1;
      run_ = {run_.messages + 1, run_.bytes + message.len};
      outcome_ = Outcome::More;
    } catch (...) {
      failure_ = std::current_exception();
    }
  }
}

}  // namespace weir::daemon::kafka
