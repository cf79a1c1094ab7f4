#include "daemon/workers/setup.hpp"

namespace weir::daemon {

StreamSettings Setup::settings_of(const std::string& stream) const {
  const auto found = streams.find(stream);
  return found == streams.end() ? StreamSettings() : found->second;
}

void Setup::save(ByteWriter& out) const {
  out.put_size(streams.size());
  for (const auto& [name, settings] : streams) {
    out.put_text(name);
    settings.save(out);
  }
  out.put_size(archives.size());
  for (const auto& [name, retention] : archives) {
    out.put_text(name);
    out.put_size(retention.age.value_or(Duration::zero()).count());
    out.put_size(retention.bytes.value_or(0));
  }
}

Setup Setup::load(ByteReader& in) {
  Setup setup;
  for (std::size_t left = in.get_count(); left > 0; --left) {
    const std::string_view name = in.get_text();
    setup.streams.emplace(name, StreamSettings::load(in));
  }
  for (std::size_t left = in.get_count(); left > 0; --left) {
    config::Retention& retention = setup.archives[std::string(in.get_text())];
    if (const std::uint64_t age_ms = in.get_size(); age_ms > 0) retention.age = Duration(age_ms);
    if (const std::uint64_t bytes = in.get_size(); bytes > 0) retention.bytes = bytes;
  }
  return setup;
}

}  // namespace weir::daemon
