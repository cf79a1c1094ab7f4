#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "config/sinks.hpp"
#include "daemon/sinks/cutoff.hpp"

namespace weir {
struct AlertEvents;
}

namespace weir::daemon {

/// What an alert tells a sink.
struct Notice {
  std::string_view alert;
  /// The columns that say which group a row is of.
  std::span<const std::string> keys;
  const AlertEvents& events;
};

enum class Content : std::uint8_t { Rows, Alerts };

/// How a sink's lines reach their receiver. The queue, the retries and the counting are the Sink's.
/// What is const is safe on any thread, and the rest is called only on the sink's own.
class Transport {
 public:
  /// The whole lines at the front that are done with; at least one.
  struct Progress {
    std::size_t bytes = 0;
    /// Why the receiver will never take them. Empty if it has.
    std::string rejection{};
  };

  virtual ~Transport() = default;

  /// Delivers some of `lines`, each of which is a JSON object. Throws an Error if it has delivered
  /// none, and is then given the same again later. The message must hold no secret.
  virtual Progress send(Content content, std::string_view lines, const Cutoff& cutoff) = 0;
  /// Called at the start, and at each reload. Throws as `send` does.
  virtual void reopen() {}

  /// A line for each event: by default, what a subscriber gets.
  virtual std::string lines_of(const Notice& notice) const;
  /// How often the receiver must hear again of what is still firing, if it must.
  virtual std::optional<Duration> resend_every() const { return {}; }
};

// One for each kind of sink. They connect to nothing yet, and throw `Invalid` for a bad
// certificate.

std::unique_ptr<Transport> make_transport(const config::FileSink& settings);
std::unique_ptr<Transport> make_transport(const config::TcpSink& settings);
std::unique_ptr<Transport> make_transport(const config::WebhookSink& settings);
std::unique_ptr<Transport> make_transport(const config::AlertmanagerSink& settings);
std::unique_ptr<Transport> make_transport(const config::KafkaSink& settings);

}  // namespace weir::daemon
