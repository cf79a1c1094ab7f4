#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "core/engine/statements/insertion.hpp"
#include "core/engine/stream.hpp"

namespace weir {

/// A script, run against a catalog and empty streams of its own, to learn what it defines. Rows are
/// checked but not inserted, so no filter is allocated.
class Draft final : private StreamHost {
 public:
  /// Throws the Error of the first statement that is refused, with its origin.
  Draft(const Script& script, const EngineSettings& settings);

  /// Their state and leases end with the draft.
  std::vector<DefinitionPtr> definitions() const { return catalog_.all(); }
  /// All the rows for that set or matcher.
  Insertion rows_of(const DefinitionPtr& definition) const;
  /// Of the statement that made it.
  const std::string& origin_of(const DefinitionPtr& definition) const;
  Need need_of(const DefinitionPtr& definition) const;

 private:
  void add_stream(const std::string& name, const StreamSettings& settings);
  void take(const sql::Statement& statement, const std::string& origin, const Session& session);

  Instant wall_time() const override { return {}; }
  std::vector<std::string> stream_names() const override;
  void open(const std::string& name) override;
  void close(const std::string& name) override { streams_.erase(name); }
  void visit(const std::string& name, const std::function<void(Stream&)>& work) override;

  EngineSettings settings_;
  MemoryBudget budget_;
  std::map<std::string, std::unique_ptr<Stream>> streams_;
  Catalog catalog_;
  std::map<std::string, Insertion> rows_;
  std::map<std::string, std::string> origins_;
};

/// The same error, said to be at `origin`, which may be empty.
Error located(const Error& error, const std::string& origin);

}  // namespace weir
