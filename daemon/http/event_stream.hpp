#pragma once

#include <string>

#include "daemon/control/subscriptions.hpp"
#include "daemon/http/message.hpp"

namespace weir::daemon {

/// The body of a response that follows one name: the control socket's events, one on each line.
class EventStream {
 public:
  EventStream(Service& service, const Caller& caller, bool is_chunked);

  /// Throws if the name cannot be followed. Events wait from here on.
  Task<> follow(std::string name, Duration every);
  /// Writes them until the subscription is over, the client leaves or the daemon stops.
  Task<> run();

 private:
  /// False if the client is gone.
  Task<bool> write_while_wanted();
  Task<bool> write(std::string text);

  Link& link_;
  const bool is_chunked_;
  Caller caller_;
  Event outbox_filled_;
  Outbox outbox_;
  Subscriptions subscriptions_;
};

/// Subscribes, and gives a response whose `events` are to be run once its head is written.
Task<HttpResponse> get_events(Service& service, const Caller& caller, const HttpRequest& request,
                              const Target& target, std::string name);

}  // namespace weir::daemon
