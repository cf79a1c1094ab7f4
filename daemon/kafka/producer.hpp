#pragma once

#include <condition_variable>
#include <cstddef>
#include <memory>
#include <mutex>
#include <optional>
#include <string_view>
#include <thread>
#include <vector>

#include "daemon/kafka/client.hpp"
#include "daemon/sinks/cutoff.hpp"

namespace weir::daemon::kafka {

/// Writes messages, in order and once each, to every replica that is in sync. Safe on any thread.
class Producer {
 public:
  static constexpr std::int32_t kAnyPartition = RD_KAFKA_PARTITION_UA;

  struct Receipt {
    rd_kafka_resp_err_t error = RD_KAFKA_RESP_ERR__IN_PROGRESS;
    Offset offset = -1;
  };

  /// Some messages on their way. They go on if it ends first. One thread at a time.
  class Shipment {
   public:
    explicit Shipment(std::shared_ptr<Producer> producer);

    /// With no value it is a tombstone. An empty key is none.
    void add(const TopicPartition& to, std::string_view key, std::optional<std::string_view> value);
    /// Waits until no more than so many are unanswered. False if the time ran out first.
    bool wait(Deadline deadline, const Cutoff& cutoff, std::size_t most_unanswered = 0) const;
    /// One for each message, in order.
    std::vector<Receipt> receipts() const;
    /// Waits for all, and gives the first one's offset. Throws `Unavailable` unless all arrived.
    Offset finish(std::string_view what, Deadline deadline, const Cutoff& cutoff) const;

   private:
    friend Producer;
    struct Ledger;
    struct Ticket;

    std::shared_ptr<Producer> producer_;
    std::shared_ptr<Ledger> ledger_;
  };

  /// A message is given up after `patience`, or never if that is zero.
  Producer(const config::Kafka& kafka, Duration patience, config::KafkaSettings defaults = {});
  /// Abandons what has not been sent.
  ~Producer();

  /// Whether it has met an error after which it sends nothing more.
  bool has_failed() const;

 private:
  static void on_delivery(rd_kafka_t* client, const rd_kafka_message_t* message, void* unused);

  Client client_;
  std::jthread poller_;
};

}  // namespace weir::daemon::kafka
