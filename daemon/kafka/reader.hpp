#pragma once

#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <optional>
#include <string_view>

#include "daemon/kafka/client.hpp"

namespace weir::daemon::kafka {

/// It lasts only for the call that it is shown to.
struct Message {
  Offset offset;
  /// `Instant::min()` if it has none.
  Instant stamp;
  std::string_view key;
  /// Nothing for a tombstone.
  std::optional<std::string_view> value;
};

/// The client that Readers fetch through. It is in no group, and commits nothing.
class Fetcher : public Client {
 public:
  explicit Fetcher(const config::Kafka& kafka);
};

/// Reads the committed messages of one partition, in order. A fetcher can have only one for each
/// partition at a time. One thread at a time.
class Reader {
 public:
  static constexpr Offset kFirst = RD_KAFKA_OFFSET_BEGINNING;

  enum class Outcome : std::uint8_t {
    More,        ///< There may be more.
    AtEnd,       ///< It has had all that there was a moment ago.
    OutOfRange,  ///< The partition has no such offset, and the reader is of no more use.
  };

  /// The fetcher must outlive it.
  Reader(Fetcher& fetcher, TopicPartition partition, Offset from);
  Reader(const Reader&) = delete;
  Reader& operator=(const Reader&) = delete;
  ~Reader();

  /// Waits up to `patience` for messages, and shows `visit` about a thousand at most. If that
  /// throws, so does this, and the reader is of no more use.
  Outcome read(Duration patience, const std::function<void(const Message&)>& visit);
  /// All before this has been shown, or is not a message.
  Offset position() const { return position_; }

 private:
  /// What has come since the queue last ran dry.
  struct Run {
    std::size_t messages = 0;
    std::size_t bytes = 0;
  };

  /// Whether anything came.
  bool consume(Duration patience);
  void end_run();
  void take(const rd_kafka_message_t& message);

  Fetcher& fetcher_;
  TopicPartition partition_;
  rd_kafka_topic_t* topic_;
  Offset position_;
  Run run_;
  // Of the call under way.
  const std::function<void(const Message&)>* visit_ = nullptr;
  Outcome outcome_ = Outcome::More;
  std::exception_ptr failure_;
};

}  // namespace weir::daemon::kafka
