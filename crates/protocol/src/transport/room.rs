//! Seats for a bounded number of connections. A newcomer to a full room takes the seat of an idle one.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::sync::{Notify, OwnedSemaphorePermit, Semaphore};
use tokio::time::{Instant, timeout};
use tokio_util::sync::CancellationToken;

/// A connection that has been idle for less than this may be about to speak.
const LEAST_IDLE: Duration = Duration::from_secs(1);
const LOOK_AGAIN: Duration = Duration::from_millis(100);
/// How many connections may take time to close after losing their seats.
const MOST_LEAVING: usize = 32;

pub(super) struct Room {
    capacity: usize,
    seats: Mutex<Seats>,
    vacated: Notify,
    leaving: Arc<Semaphore>,
    /// Bounds the file descriptors: those seated, those leaving, and as many again that are closing at once.
    sockets: Arc<Semaphore>,
}

#[derive(Default)]
struct Seats {
    taken: HashMap<u64, Arc<Activity>>,
    next_number: u64,
}

/// What one connection is doing.
pub(super) struct Activity {
    calls: Mutex<Calls>,
    /// Cancelled when the headers of its first request have arrived.
    pub spoken: CancellationToken,
    /// Cancelled when its seat has gone to another.
    pub shed: CancellationToken,
}

/// Only calls that passed the gate count, so that nobody can hold a seat without the token.
#[derive(Clone, Copy)]
struct Calls {
    open: usize,
    has_made_one: bool,
    idle_since: Instant,
}

/// A connection's place, given up when this is dropped.
pub(super) struct Seat {
    room: Arc<Room>,
    number: u64,
    pub activity: Arc<Activity>,
    _socket: Option<OwnedSemaphorePermit>,
}

/// Keeps a connection from being shed, until this is dropped.
pub(super) struct Busy(Arc<Activity>);

impl Room {
    pub fn new(capacity: usize) -> Arc<Self> {
        let leaving = Arc::new(Semaphore::new(MOST_LEAVING));
        let sockets =
            Arc::new(Semaphore::new(capacity.saturating_add(2 * MOST_LEAVING).min(Semaphore::MAX_PERMITS)));
        Arc::new(Self { capacity, seats: Mutex::default(), vacated: Notify::new(), leaving, sockets })
    }

    /// Waits only while every seated connection is in use.
    pub async fn seat(self: &Arc<Self>) -> Seat {
        let _socket = self.sockets.clone().acquire_owned().await.ok();
        loop {
            if let Some((number, activity)) = self.try_seat() {
                return Seat { room: self.clone(), number, activity, _socket };
            }
            timeout(LOOK_AGAIN, self.vacated.notified()).await.ok();
        }
    }

    fn try_seat(&self) -> Option<(u64, Arc<Activity>)> {
        let mut seats = lock(&self.seats);
        if seats.taken.len() >= self.capacity {
            let idlest = seats.idlest()?;
            seats.taken.remove(&idlest)?.shed.cancel();
        }
        let activity = Arc::new(Activity {
            calls: Mutex::new(Calls { open: 0, has_made_one: false, idle_since: Instant::now() }),
            spoken: CancellationToken::new(),
            shed: CancellationToken::new(),
        });
        let number = seats.next_number;
        seats.next_number += 1;
        seats.taken.insert(number, activity.clone());
        Some((number, activity))
    }
}

impl Seats {
    /// Those that never made a call go first, and then the longest idle.
    fn idlest(&self) -> Option<u64> {
        let now = Instant::now();
        let idle = self.taken.iter().filter_map(|(&number, activity)| {
            let Calls { open, has_made_one, idle_since } = *lock(&activity.calls);
            (open == 0 && idle_since + LEAST_IDLE <= now).then_some((has_made_one, idle_since, number))
        });
        idle.min().map(|(.., number)| number)
    }
}

impl Activity {
    pub fn begin_call(self: &Arc<Self>) -> Busy {
        let mut calls = lock(&self.calls);
        calls.open += 1;
        calls.has_made_one = true;
        Busy(self.clone())
    }

    pub fn is_busy(&self) -> bool {
        lock(&self.calls).open > 0
    }
}

impl Seat {
    /// Leave to close in good order, unless too many are doing so.
    pub fn ask_for_time(&self) -> Option<OwnedSemaphorePermit> {
        self.room.leaving.clone().try_acquire_owned().ok()
    }
}

impl Drop for Seat {
    fn drop(&mut self) {
        lock(&self.room.seats).taken.remove(&self.number);
        self.room.vacated.notify_one();
    }
}

impl Drop for Busy {
    fn drop(&mut self) {
        let mut calls = lock(&self.0.calls);
        calls.open -= 1;
        calls.idle_since = Instant::now();
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
