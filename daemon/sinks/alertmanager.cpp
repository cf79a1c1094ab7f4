#include "proto/prometheus/alertmanager.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "daemon/sinks/poster.hpp"
#include "daemon/sinks/transport.hpp"

namespace weir::daemon {
namespace {

class Alertmanager final : public Transport {
 public:
  explicit Alertmanager(const config::AlertmanagerSink& settings)
      : poster_(settings.http), labels_(settings.labels), resend_every_(settings.resend_every) {}

  Progress send(Content /*content*/, std::string_view lines, const Cutoff& cutoff) override {
    std::string list = fmt::format("[{}", lines);
    std::ranges::replace(list, '\n', ',');
    list.back() = ']';
    return {lines.size(), poster_.post("application/json", list, cutoff)};
  }

  std::string lines_of(const Notice& notice) const override {
    return proto::alertmanager_lines(notice.alert, notice.keys, labels_, notice.events);
  }

  std::optional<Duration> resend_every() const override { return resend_every_; }

 private:
  const Poster poster_;
  const std::map<std::string, std::string> labels_;
  const Duration resend_every_;
};

}  // namespace

std::unique_ptr<Transport> make_transport(const config::AlertmanagerSink& settings) {
  return std::make_unique<Alertmanager>(settings);
}

}  // namespace weir::daemon
