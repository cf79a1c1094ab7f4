#include "daemon/ingest/router.hpp"

#include <algorithm>
#include <utility>

#include "proto/lines.hpp"

namespace weir::daemon {

Router::Router(Database& database, std::string field)
    : database_(database),
      field_(std::move(field)),
      projection_(std::make_shared<Projection>(Projection{.fields = {field_}})) {}

std::vector<Router::Portion> Router::split(proto::Decoded decoded) {
  std::vector<Portion> portions;
  std::vector<std::uint32_t> unrouted;
  bool may_make = true;
  for (const proto::Part& part : proto::split_by(decoded, field_)) {
    if (const auto worker = open(part.value, may_make)) {
      portions.push_back({worker, proto::decode_rows(decoded, part.rows, worker->projection())});
    } else {
      unrouted.insert(unrouted.end(), part.rows.begin(), part.rows.end());
    }
  }
  if (unrouted.empty()) return portions;

  // The worker that takes these decodes whatever else it needs.
  if (!portions.empty()) {
    std::ranges::sort(unrouted);
    decoded = proto::decode_rows(decoded, unrouted, projection_);
  }
  decoded.oversize = 0;
  portions.push_back({nullptr, std::move(decoded)});
  return portions;
}

Workers Router::workers() {
  const std::scoped_lock lock(mutex_);
  std::erase_if(workers_, [](const auto& worker) { return worker->mailbox().is_closed(); });
  return workers_;
}

std::shared_ptr<Worker> Router::open(const std::string& name, bool& may_make) {
  if (name.empty()) return nullptr;
  std::shared_ptr<Worker> worker;
  try {
    worker = may_make ? database_.open_for_records(name) : database_.streams().find(name);
  } catch (const Error& error) {
    // A batch of thousands of new names need not be told of the limit once for each.
    may_make = error.code() != ErrorCode::Limit;
  }
  const std::scoped_lock lock(mutex_);
  if (worker && std::ranges::find(workers_, worker) == workers_.end()) workers_.push_back(worker);
  return worker;
}

}  // namespace weir::daemon
