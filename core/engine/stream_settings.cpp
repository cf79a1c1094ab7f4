#include "core/engine/stream_settings.hpp"

namespace weir {

void StreamSettings::save(ByteWriter& out) const {
  out.put_text(time_field);
  out.put_size(recent_bytes);
  out.put_flag(profile);
  out.put<std::int64_t>(history.count());
  out.put_text(sample_by);
  out.put_size(shards);
}

StreamSettings StreamSettings::load(ByteReader& in) {
  StreamSettings settings{.time_field = std::string(in.get_text()),
                          .recent_bytes = in.get_size(),
                          .profile = in.get_flag(),
                          .history = Duration(in.get<std::int64_t>()),
                          .sample_by = std::string(in.get_text()),
                          .shards = in.get_size()};
  ByteReader::require(settings.history >= Duration::zero());
  ByteReader::require(settings.shards >= 1 && settings.shards <= kMostShards);
  return settings;
}

}  // namespace weir
