#include "daemon/ingest/inlet.hpp"

#include <algorithm>
#include <utility>

namespace weir::daemon {
namespace {

std::shared_ptr<Router> router_for(const config::Input& settings, Database& database) {
  if (settings.stream_field.empty()) return nullptr;
  // Fluent's tag is meant, even where a record or its text has a field of that name.
  const bool is_tag = settings.protocol == proto::Protocol::Forward &&
                      settings.format == proto::Format::Auto && settings.stream_field == "tag";
  return std::make_shared<Router>(database, is_tag ? "outer.tag" : settings.stream_field);
}

}  // namespace

void Inlet::report(Loss loss) const {
  Workers workers = route.router ? route.router->workers() : Workers();
  const auto own = database->streams().find(settings.stream);
  if (own && std::ranges::find(workers, own) == workers.end()) workers.push_back(own);
  for (const auto& worker : workers) worker->mailbox().report(loss);
}

std::shared_ptr<const Inlet> make_inlet(const config::Input& settings, const config::Limits& limits,
                                        Input& counters, Database& database, FrameMemory& memory) {
  Route route{
      .input = &counters,
      .open = [&database, stream = settings.stream] { return database.open_for_records(stream); },
      .decoding = proto::decoding_of(settings.format, settings.timezone, settings.pattern),
      .router = router_for(settings, database)};
  route.decoding.limits = limits.record;
  route.decoding.enveloped = settings.protocol != proto::Protocol::Lines;
  const std::size_t frame_bytes = std::min(limits.request_bytes, memory.most_frame_bytes());
  return std::make_shared<const Inlet>(
      Inlet{.settings = settings,
            .route = std::move(route),
            .limits = {.record = limits.record, .frame_bytes = frame_bytes},
            .half_sent = limits.half_sent,
            .database = &database,
            .memory = &memory});
}

}  // namespace weir::daemon
