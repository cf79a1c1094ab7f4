#pragma once

#include <cstddef>
#include <functional>
#include <list>
#include <mutex>
#include <string>

#include "core/base/memory_budget.hpp"
#include "daemon/net/link.hpp"

namespace weir::daemon {

class Listener;

/// The connections of all listeners, and the memory that they hold. Safe on any thread.
class Seats {
  struct Occupant {
    Link* link;
    const Listener* listener;
    MemoryLease lease;
  };

 public:
  /// One connection's place, given up when it ends. The link must outlive it.
  class Seat {
   public:
    Seat(Seats& seats, Link& link, const Listener& listener, bool has_tls);
    Seat(const Seat&) = delete;
    Seat& operator=(const Seat&) = delete;
    ~Seat();

   private:
    Seats& seats_;
    std::list<Occupant>::iterator occupant_;
  };

  explicit Seats(MemoryBudget& budget) : budget_(budget) {}

  std::size_t taken() const;
  bool has_memory_for_another(bool has_tls) const;

  /// Dismisses the connection that has been idle longest, if that is longer than `idle`. With a
  /// listener, only its own are considered.
  void dismiss_idlest(Duration idle, const Listener* listener);
  /// Dismisses each of the listener's connections whose peer is unwelcome.
  void dismiss(const Listener& listener, const std::function<bool(const std::string&)>& unwelcome);

 private:
  MemoryBudget& budget_;
  mutable std::mutex mutex_;
  std::list<Occupant> occupants_;
  std::size_t leased_bytes_ = 0;
};

/// Whether a connection may have a descriptor. The last quarter of them, up to 256, is kept from
/// all but an operator, and half of that is kept for the state's files.
bool has_spare_descriptor(const Socket& any, bool for_operator);

}  // namespace weir::daemon
