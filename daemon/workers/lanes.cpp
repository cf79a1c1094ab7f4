#include "daemon/workers/lanes.hpp"

#include <condition_variable>
#include <deque>
#include <mutex>
#include <system_error>
#include <thread>
#include <utility>

#include <fmt/core.h>
#include <pthread.h>

namespace weir::daemon {

class Lanes::Lane {
 public:
  explicit Lane(const std::string& name) : thread_([this] { work(); }) {
    pthread_setname_np(thread_.native_handle(), name.c_str());
  }
  Lane(const Lane&) = delete;
  Lane& operator=(const Lane&) = delete;
  ~Lane() {
    add({});
    thread_.join();
  }

  /// An empty job ends the thread.
  void add(std::function<void()> job) {
    {
      std::unique_lock lock(mutex_);
      finished_.wait(lock, [this] { return jobs_.size() < kMostJobs; });
      jobs_.push_back(std::move(job));
    }
    added_.notify_one();
  }

  void wait() {
    std::unique_lock lock(mutex_);
    finished_.wait(lock, [this] { return jobs_.empty(); });
  }

 private:
  /// Enough that it need not stand idle, and few enough that a question does not wait long.
  static constexpr std::size_t kMostJobs = 3;

  void work() {
    while (std::function<void()> job = next()) {
      std::exchange(job, {})();
      {
        const std::scoped_lock lock(mutex_);
        jobs_.pop_front();
      }
      finished_.notify_one();
    }
  }

  /// The job's place in the queue stays taken until it has run.
  std::function<void()> next() {
    std::unique_lock lock(mutex_);
    added_.wait(lock, [this] { return !jobs_.empty(); });
    return std::exchange(jobs_.front(), {});
  }

  std::mutex mutex_;
  std::condition_variable added_;
  std::condition_variable finished_;
  std::deque<std::function<void()>> jobs_;
  std::thread thread_;
};

Lanes::Lanes(std::string stream) : stream_(std::move(stream)) {}

Lanes::~Lanes() = default;

void Lanes::run(std::size_t lane, std::function<void()> job) {
  try {
    while (lanes_.size() <= lane) {
      // A thread's name has room for 15 bytes.
      lanes_.push_back(std::make_unique<Lane>(fmt::format("s/{:.10}/{}", stream_, lanes_.size())));
    }
  } catch (const std::system_error&) {
    job();  // The lane has no thread, so none of its jobs is still to run.
    return;
  }
  lanes_[lane]->add(std::move(job));
}

void Lanes::wait() {
  for (const auto& lane : lanes_) lane->wait();
}

void Lanes::keep(std::size_t count) {
  if (lanes_.size() > count) lanes_.resize(count);
}

}  // namespace weir::daemon
