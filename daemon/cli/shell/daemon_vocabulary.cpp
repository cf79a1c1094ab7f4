#include "daemon/cli/shell/daemon_vocabulary.hpp"

#include <algorithm>
#include <iterator>

#include "core/record/convert.hpp"
#include "daemon/cli/quoting.hpp"
#include "proto/formats/json.hpp"

namespace weir::cli {
namespace {

/// Somebody is waiting to type on.
constexpr std::chrono::seconds kCompletionPatience(3);
constexpr std::size_t kMostStreamsDescribed = 16;

}  // namespace

DaemonVocabulary::DaemonVocabulary(const DaemonAddress& daemon)
    : connection_(daemon, kCompletionPatience) {}

std::vector<std::string> DaemonVocabulary::names(Kind kind) {
  switch (kind) {
    case Kind::Stream: return listed_by("SHOW STREAMS");
    case Kind::Query: return listed_by("SHOW QUERIES");
    case Kind::Alert: return listed_by("SHOW ALERTS");
    case Kind::Set: return listed_by("SHOW SETS");
    case Kind::Matcher: return listed_by("SHOW MATCHERS");
    case Kind::Sink: break;
  }
  const proto::Message status = connection_.ask(proto::status_request());
  std::vector<std::string> sinks;
  for (const auto& [name, sink] : proto::members_of(status["sinks"])) sinks.emplace_back(name);
  return sinks;
}

std::vector<std::string> DaemonVocabulary::fields(const std::string& source) {
  std::vector<std::string> found;
  if (!source.empty()) {
    found = listed_by("DESCRIBE " + in_quotes(source, '"'));
    // A query that selects `*` has its stream's fields too.
    if (std::erase(found, "*") == 0) return found;
  }
  std::vector<std::string> streams = names(Kind::Stream);
  streams.resize(std::min(streams.size(), kMostStreamsDescribed));
  for (const std::string& stream : streams) {
    std::ranges::move(listed_by("DESCRIBE " + in_quotes(stream, '"')), std::back_inserter(found));
  }
  return found;
}

std::vector<std::string> DaemonVocabulary::listed_by(std::string_view sql) {
  std::vector<std::string> listed;
  try {
    const proto::Message reply = connection_.ask(proto::query_request(sql));
    const Answer answer = reply.answer();
    if (answer.rows.columns.empty()) return {};
    std::ranges::transform(answer.rows.columns.front().values, std::back_inserter(listed), to_text);
  } catch (const Failure&) {
    throw;
  } catch (const Error&) {
    return {};
  }
  return listed;
}

}  // namespace weir::cli
