// The Kafka sink, which writes each line as a message.

#include <deque>
#include <memory>
#include <utility>

#include <fmt/core.h>

#include "daemon/kafka/producer.hpp"
#include "daemon/sinks/transport.hpp"

namespace weir::daemon {
namespace {

class KafkaLines final : public Transport {
 public:
  explicit KafkaLines(config::KafkaSink settings) : settings_(std::move(settings)) {
    kafka::check(settings_.kafka);
  }

  // Lines that are unanswered stay with the producer, which alone can retry without repeating them.
  Progress send(Content /*content*/, std::string_view lines, const Cutoff& cutoff) override {
    const std::string what = "write to the topic " + settings_.topic;
    if (taken_.empty()) take(lines);
    if (!taken_.front().is_settled()) {
      if (!shipment_) ship(lines);
      if (!shipment_->wait(after(Cutoff::kStepTime), cutoff))
        kafka::require_ok(RD_KAFKA_RESP_ERR__TIMED_OUT, what);
      settle();
    }
    const Line first = taken_.front();
    if (!first.is_settled()) kafka::require_ok(first.outcome, what);

    Progress progress{.rejection = first.is_rejected() ? rd_kafka_err2str(first.outcome) : ""};
    for (; !taken_.empty() && taken_.front().outcome == first.outcome; taken_.pop_front()) {
      progress.bytes += taken_.front().bytes;
    }
    return progress;
  }

 private:
  static constexpr std::size_t kMostLines = 16'384;

  struct Line {
    /// With its newline.
    std::size_t bytes;
    rd_kafka_resp_err_t outcome = RD_KAFKA_RESP_ERR__IN_PROGRESS;

    bool is_rejected() const {
      return outcome == RD_KAFKA_RESP_ERR_MSG_SIZE_TOO_LARGE ||
             outcome == RD_KAFKA_RESP_ERR_INVALID_RECORD;
    }
    bool is_settled() const { return outcome == RD_KAFKA_RESP_ERR_NO_ERROR || is_rejected(); }
  };

  void take(std::string_view lines) {
    while (!lines.empty() && taken_.size() < kMostLines) {
      taken_.push_back({lines.find('\n') + 1});
      lines.remove_prefix(taken_.back().bytes);
    }
  }

  void ship(std::string_view lines) {
    if (!producer_ || producer_->has_failed()) {
      producer_ = std::make_shared<kafka::Producer>(settings_.kafka, Duration::zero(),
                                                    config::KafkaSettings{{"linger.ms", "2"}});
    }
    kafka::Producer::Shipment shipment(producer_);
    const kafka::TopicPartition anywhere{settings_.topic, kafka::Producer::kAnyPartition};
    for (const Line& line : taken_) {
      if (!line.is_settled()) shipment.add(anywhere, {}, lines.substr(0, line.bytes - 1));
      lines.remove_prefix(line.bytes);
    }
    shipment_ = std::make_unique<kafka::Producer::Shipment>(std::move(shipment));
  }

  void settle() {
    const std::vector<kafka::Producer::Receipt> receipts =
        std::exchange(shipment_, nullptr)->receipts();
    auto receipt = receipts.begin();
    for (Line& line : taken_) {
      if (!line.is_settled()) line.outcome = (receipt++)->error;
    }
  }

  config::KafkaSink settings_;
  std::shared_ptr<kafka::Producer> producer_;
  /// The lines at the front that have not been reported yet.
  std::deque<Line> taken_;
  /// Of those among them that are not settled, if they are on their way.
  std::unique_ptr<kafka::Producer::Shipment> shipment_;
};

}  // namespace

std::unique_ptr<Transport> make_transport(const config::KafkaSink& settings) {
  return std::make_unique<KafkaLines>(settings);
}

}  // namespace weir::daemon
