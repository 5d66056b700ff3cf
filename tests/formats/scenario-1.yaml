# Format 1, with most of what it can hold. Never change this file: every later release must read it alike.
format: 1
name: Kept for good
start: 2026-03-02 08:00
objective: tardiness
trailer_capacity: 40
fleet: {tractors: 2, cost: 45}
calendars:
  days: {open: [Mon-Fri 08:00-16:00], closed: [2026-03-03]}
sites:
  North: {machines: 2, trailers: 2, resources: {oven: 1}, calendar: days}
  South: {machines: 1}
lanes:
  - {from: North, to: South, round_trip: 8, outbound: 5}
orders:
  A:
    quantity: 80
    due: 2026-03-04 15:00
    late_cost: 200
    route:
      - {site: North, work: 16, setup: 1}
      - {site: North, duration: 90 min, needs: {oven: 1}, calendar: always}
      - {site: South, options: [{work: 12}, {duration: 5, needs: {machines: 1}}]}
  B:
    routes:
      - [{site: North, work: 60}]
      - [{site: South, work: 9}]
precedences:
  - {before: B, after: A@South}
uncertainty:
  travel: {dist: triangular, low: 0.9, mode: 1, high: 1.6, correlation: 0.4}
  breakdowns:
    - {pool: North.machines, mtbf: 150, mttr: 4}
disruptions:
  - {type: slowdown, site: South, factor: 3, at: 0, duration: 2, planned: true}
  - {type: shortage, pool: tractors, units: 1, at: 12, duration: 48, probability: 0.3}
rescheduling: {freeze: 1}
simulation: {runs: 20, policies: [keep-order]}
what_if:
  one-tractor: {fleet.tractors: 1}
