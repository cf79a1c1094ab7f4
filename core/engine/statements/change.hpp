#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "core/engine/statements/backfill.hpp"
#include "core/engine/statements/insertion.hpp"
#include "core/engine/statements/session.hpp"

namespace weir {

/// What a statement or a config does to the catalog and the streams. It is put together first,
/// which changes nothing and may throw `Limit`, and is then committed whole or not at all.
///
/// Give it what goes, then sets and matchers, then their rows, then queries and streams.
class Change {
 public:
  /// The session must outlive it, and no other change may be under way.
  explicit Change(const Session& session);

  void drop(const std::string& name);
  void close(const std::string& stream);
  /// They are the config's, and so are not recorded.
  void set_sinks(SinkNames sinks) { sinks_ = std::move(sinks); }
  /// Puts it in place of one that means the same, whose state it takes over.
  void relabel(Definition definition);
  /// Replaces any of that name, which must be of the same kind or have been dropped. Those that use
  /// a set or matcher go on with the new one. Gives the follower, if it has one.
  const Follower* define(Definition definition, std::optional<std::size_t> position = {});
  void insert(Insertion insertion, std::optional<std::size_t> position = {});
  /// The memory that inserting would take. Throws as that would.
  std::size_t room_for(const Insertion& insertion, std::optional<std::size_t> position) const;

  /// Fills new queries from the recent records, has the request's hooks record the outcome, and
  /// applies it. If it throws, nothing has changed.
  void commit();
  /// Applies what `commit` recorded.
  static void replay(const Session& session, ByteReader& in);

 private:
  struct Entry {
    DefinitionPtr definition;
    /// The one that it replaces, if any, and whether it keeps the state of that.
    DefinitionPtr old{};
    bool keeps_state = false;
    /// What an old set is to be emptied to.
    std::optional<sketch::SetShape> shape{};
    std::optional<Backfill> backfill{};
  };

  DefinitionPtr surviving(const std::string& name) const;
  const Entry* entry_for(const std::string& name) const;
  DefinitionPtr as_it_will_be(const std::string& name) const;
  bool fills_new_lookup(const Insertion& insertion) const;
  std::size_t free_bytes() const;
  void define_lookup(Definition definition, std::optional<std::size_t> position);
  void define_follower(Definition definition, std::optional<std::size_t> position);

  void require_same_roots() const;
  void prepare();
  void make_room() const;
  void close_unused_streams() const;
  void save(ByteWriter& out) const;
  void apply();
  void remove(const Definition& definition) const;
  void install(Entry& entry) const;

  const Session* session_;
  /// As it will be afterwards.
  std::shared_ptr<Dictionary> dictionary_;
  std::vector<DefinitionPtr> dropped_;
  std::vector<std::string> closed_;
  std::vector<Entry> entries_;
  std::vector<Insertion> insertions_;
  std::optional<SinkNames> sinks_;
  /// What it will give back, and what the insertions may take.
  std::size_t freed_bytes_ = 0;
  MemoryLease growth_;
  std::vector<std::string> opened_;
};

}  // namespace weir
