#include "daemon/kafka/producer.hpp"

#include <utility>

#include <pthread.h>

namespace weir::daemon::kafka {

struct Producer::Shipment::Ledger {
  void settle(std::size_t index, Receipt receipt) {
    const std::scoped_lock lock(mutex);
    receipts[index] = receipt;
    --unanswered;
    answered.notify_all();
  }

  std::mutex mutex;
  std::condition_variable answered;
  std::vector<Receipt> receipts;
  std::size_t unanswered = 0;
};

/// Travels with a message.
struct Producer::Shipment::Ticket {
  std::shared_ptr<Ledger> ledger;
  std::size_t index;
};

Producer::Shipment::Shipment(std::shared_ptr<Producer> producer)
    : producer_(std::move(producer)), ledger_(std::make_shared<Ledger>()) {}

void Producer::Shipment::add(const TopicPartition& to, std::string_view key,
                             std::optional<std::string_view> value) {
  rd_kafka_topic_t* const topic = producer_->client_.topic(to.topic);
  std::unique_lock lock(ledger_->mutex);
  auto ticket = std::make_unique<Ticket>(Ticket{ledger_, ledger_->receipts.size()});
  ledger_->receipts.emplace_back();
  ++ledger_->unanswered;
  lock.unlock();

  // It copies the bytes, and changes none.
  char* const bytes = value ? const_cast<char*>(value->data()) : nullptr;  // NOLINT(*-const-cast)
  if (rd_kafka_produce(topic, to.number, RD_KAFKA_MSG_F_COPY, bytes, value ? value->size() : 0,
                       key.empty() ? nullptr : key.data(), key.size(), ticket.get()) == 0) {
    std::ignore = ticket.release();
  } else {
    ledger_->settle(ticket->index, {rd_kafka_last_error()});
  }
}

bool Producer::Shipment::wait(Deadline deadline, const Cutoff& cutoff,
                              std::size_t most_unanswered) const {
  std::unique_lock lock(ledger_->mutex);
  const auto is_done = [&] { return ledger_->unanswered <= most_unanswered; };
  return is_done() || cutoff.wait(deadline, [&](Duration time) {
    return ledger_->answered.wait_for(lock, time, is_done);
  });
}

std::vector<Producer::Receipt> Producer::Shipment::receipts() const {
  const std::scoped_lock lock(ledger_->mutex);
  return ledger_->receipts;
}

Offset Producer::Shipment::finish(std::string_view what, Deadline deadline,
                                  const Cutoff& cutoff) const {
  if (!wait(deadline, cutoff)) require_ok(RD_KAFKA_RESP_ERR__TIMED_OUT, what);
  const std::vector<Receipt> all = receipts();
  for (const Receipt& receipt : all) require_ok(receipt.error, what);
  return all.empty() ? -1 : all.front().offset;
}

Producer::Producer(const config::Kafka& kafka, Duration patience, config::KafkaSettings defaults)
    : client_(kafka,
              {RD_KAFKA_PRODUCER,
               [&] {
                 defaults.insert({{"enable.idempotence", "true"},
                                  {"acks", "all"},
                                  {"compression.type", "lz4"},
                                  {"message.timeout.ms", std::to_string(patience.count())}});
                 return defaults;
               }(),
               [](rd_kafka_conf_t* conf) { rd_kafka_conf_set_dr_msg_cb(conf, on_delivery); }}),
      poller_([this](const std::stop_token& stop) {
        pthread_setname_np(pthread_self(), "kafka/out");
        while (!stop.stop_requested()) rd_kafka_poll(client_.get(), 1000);
      }) {}

Producer::~Producer() {
  poller_.request_stop();
  const Owned<rd_kafka_queue_t> polled(rd_kafka_queue_get_main(client_.get()),
                                       rd_kafka_queue_destroy);
  rd_kafka_queue_yield(polled.get());
  poller_.join();
  // Each message's ticket is freed by its report.
  rd_kafka_purge(client_.get(), RD_KAFKA_PURGE_F_QUEUE | RD_KAFKA_PURGE_F_INFLIGHT);
  rd_kafka_flush(client_.get(), 1000);
}

bool Producer::has_failed() const {
  return rd_kafka_fatal_error(client_.get(), nullptr, 0) != RD_KAFKA_RESP_ERR_NO_ERROR;
}

void Producer::on_delivery(rd_kafka_t* /*client*/, const rd_kafka_message_t* message,
                           void* /*unused*/) {
  const std::unique_ptr<Shipment::Ticket> ticket(static_cast<Shipment::Ticket*>(message->_private));
  ticket->ledger->settle(ticket->index, {message->err, message->offset});
}

}  // namespace weir::daemon::kafka
