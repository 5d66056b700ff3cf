# A book printer with two press halls and a bindery, in a week when much may go wrong. All data is invented.
#
# It shows a rush order, a lane closure, a cancellation, and the settings for rescheduling.
# The question: each new plan upsets the floor. How much does re-solving gain, and how much of
# that is left if the next day is frozen, or if the planner needs half a day to answer?
name: Book printers in a rough week
start: 2026-09-07 06:00
objective: tardiness
time_step: 30 min
trailer_capacity: 10            # pallets
fleet: {tractors: 3, cost: 20}

sites:
  Riverside: {machines: 2, trailers: 2}
  Hilltop: {machines: 2, trailers: 2}
  Bindery: {machines: 3}

lanes:
  - {from: Riverside, to: Bindery, round_trip: 4}
  - {from: Hilltop, to: Bindery, round_trip: 6}

orders:
  Atlas:
    quantity: 30
    due: 2026-09-08 18:00
    late_cost: 90
    route: [{site: Riverside, work: 24, setup: 1}, {site: Bindery, work: 18}]
  Cookbook:
    quantity: 20
    due: 2026-09-08 12:00
    late_cost: 60
    route: [{site: Hilltop, work: 16, setup: 1}, {site: Bindery, work: 15}]
  Novel:                        # either hall can print it
    quantity: 30
    due: 2026-09-09 12:00
    late_cost: 50
    routes:
      - [{site: Riverside, work: 18, setup: 1}, {site: Bindery, work: 21}]
      - [{site: Hilltop, work: 20, setup: 1}, {site: Bindery, work: 21}]
  Catalogue:
    quantity: 40
    due: 2026-09-10 00:00
    late_cost: 70
    route: [{site: Hilltop, work: 28, setup: 1}, {site: Bindery, work: 24}]
  Textbook:
    quantity: 30
    due: 2026-09-10 12:00
    late_cost: 80
    routes:
      - [{site: Riverside, work: 26, setup: 1}, {site: Bindery, work: 27}]
      - [{site: Hilltop, work: 28, setup: 1}, {site: Bindery, work: 27}]
  Diary:
    quantity: 20
    due: 2026-09-11 06:00
    late_cost: 20
    route: [{site: Riverside, work: 14, setup: 1}, {site: Bindery, work: 18}]
  Songbook:
    quantity: 10
    due: 2026-09-12
    late_cost: 10
    route: [{site: Hilltop, work: 8, setup: 1}, {site: Bindery, work: 9}]

uncertainty:
  processing: {dist: gamma, cv: 0.15}
  travel: {dist: triangular, low: 0.9, mode: 1, high: 1.5}

# Nobody knows of these before they happen.
disruptions:
  - {type: closure, lane: Riverside>Bindery, at: 2026-09-07 18:00, duration: 14, probability: 0.4}    # the river floods
  - {type: cancel, order: Diary, at: 2026-09-08 09:00, probability: 0.25}
  - type: new_order
    name: Election-guide
    at: 2026-09-08 10:00
    probability: 0.6
    order:
      quantity: 20
      due: 2026-09-09 18:00
      late_cost: 150
      routes:
        - [{site: Riverside, work: 12, setup: 1}, {site: Bindery, work: 12}]
        - [{site: Hilltop, work: 12, setup: 1}, {site: Bindery, work: 12}]

rescheduling:
  every: 24                     # a new plan each morning, as well as after bad news
  freeze: 2                     # what starts within two hours stays as it is
  latency: 30 min               # the planner needs this long
  move_cost: 1                  # moving a start by an hour must save at least this much

simulation: {runs: 200, policies: [keep-order, dispatch, resolve]}

what_if:
  freeze-a-day: {rescheduling.freeze: 24}
  slow-planner: {rescheduling.latency: 12}
  move-freely: {rescheduling.freeze: 0, rescheduling.move_cost: 0}
