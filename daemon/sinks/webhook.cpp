#include "daemon/sinks/poster.hpp"
#include "daemon/sinks/transport.hpp"

namespace weir::daemon {
namespace {

/// Each alert is a request of its own, as those who take webhooks expect. Rows go many at a time.
class Webhook final : public Transport {
 public:
  explicit Webhook(const config::HttpTarget& target) : poster_(target) {}

  Progress send(Content content, std::string_view lines, const Cutoff& cutoff) override {
    if (content == Content::Rows) {
      return {lines.size(), poster_.post("application/x-ndjson", lines, cutoff)};
    }
    const std::string_view event = lines.substr(0, lines.find('\n') + 1);
    return {event.size(), poster_.post("application/json", event, cutoff)};
  }

 private:
  Poster poster_;
};

}  // namespace

std::unique_ptr<Transport> make_transport(const config::WebhookSink& settings) {
  return std::make_unique<Webhook>(settings.http);
}

}  // namespace weir::daemon
