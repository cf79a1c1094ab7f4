#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "core/base/random.hpp"
#include "core/store/number_column.hpp"
#include "core/store/row_sample.hpp"

namespace weir::store {

/// `tickets` are those of the column's batch.
Reach reach_of(const NumberColumn& column, std::span<const Ticket> tickets);

/// Draws the tickets by which records enter samples.
///
/// A record's priority is 1, unless one of its numbers is several times that field's mean: then it
/// is as much likelier to be sampled as the number is large. So the few records that carry much of
/// a sum are held, and there is a known limit to what any that is not held can add.
class Lottery {
 public:
  explicit Lottery(std::uint64_t seed) : seed_(seed), random_(rehash(seed, 1)) {}

  /// One for each of a batch's records.
  std::vector<Ticket> draw(std::size_t records, std::span<const NumberColumn> columns);
  /// From now on its draws have nothing to do with those of a lottery with another salt.
  void reseed(std::uint64_t salt) { random_ = Random(rehash(seed_, salt)); }
  /// The ticket of every record with that key.
  Ticket ticket_of(Value key) const;

  std::size_t memory() const { return magnitudes_.capacity() * sizeof(Magnitude); }
  void save(ByteWriter& out) const;
  void load(ByteReader& in);

 private:
  /// The mean size of a field's newer numbers.
  struct Magnitude {
    double count = 0;
    double mean = 0;

    void add(std::span<const double> numbers);
  };

  std::uint64_t seed_;
  Random random_;
  std::vector<Magnitude> magnitudes_;  // By field.
};

}  // namespace weir::store
