#pragma once

#include <map>
#include <memory>
#include <string>

#include "daemon/control/service.hpp"
#include "daemon/workers/completion.hpp"

namespace weir::daemon {

/// What one client follows. The events go in its outbox, which must outlive this, as must the
/// caller. For the client's own loop.
class Subscriptions {
 public:
  Subscriptions(Service& service, Caller& caller, Outbox& outbox)
      : service_(service), caller_(caller), outbox_(outbox), answers_wanted_(caller.link.loop()) {}
  Subscriptions(const Subscriptions&) = delete;
  Subscriptions& operator=(const Subscriptions&) = delete;
  ~Subscriptions() { close(); }

  /// Puts `reply` in the outbox ahead of any event, or throws if the name cannot be followed.
  /// `every` is for a query that gives answers; following it again changes only that.
  Task<> add(std::string name, Duration every, std::string reply, bool is_local = false);
  /// Throws `UnknownName` if it is not followed.
  void remove(const std::string& name);
  /// Ends them whenever the client may no longer read: now, or at a reload. To be called again
  /// when its credential changes.
  void guard();
  /// Ends them without a word, and `send_answers` too.
  void close();

  bool has_any() const { return has_had_any_ && !service_.feeds().followed_by(&outbox_).empty(); }
  bool has_had_any() const { return has_had_any_; }

  /// Reads the standing queries that are followed, each when it is due. This object must last
  /// until it lets go of `running`.
  Task<> send_answers(std::shared_ptr<Completion> running);

 private:
  struct Schedule {
    Duration every;
    Deadline due;
  };

  Task<> send_answer(std::string name);

  Service& service_;
  Caller& caller_;
  Outbox& outbox_;
  Event answers_wanted_;
  std::map<std::string, Schedule> schedules_;
  bool has_had_any_ = false;
  bool is_closed_ = false;
};

}  // namespace weir::daemon
