/** A few decoders, which all the scenes of a page take turns with. */

/**
 * A place for one decoder. A scene is known by the signal that ends it.
 * @template Decoder
 * @typedef {{decoder?: Decoder, user?: AbortSignal, slots?: import("./slots.js").Slots, isBusy: boolean}} Seat
 */

/** @template {{close(): void}} Decoder */
export class Pool {
  /** The one used longest ago comes first. @type {Seat<Decoder>[]} */
  #seats;
  /** @type {((value: unknown) => void)[]} */
  #waiting = [];
  /** @type {WeakSet<AbortSignal>} */
  #users = new WeakSet();

  /** @param {number} size */
  constructor(size) {
    this.#seats = Array.from({ length: size }, () => ({ isBusy: false }));
  }

  /**
   * A scene gets the seat that it had last, if nobody has taken it. Otherwise the seat has no `slots`.
   * A decoder that fails is closed, since it may be in any state.
   * @template T @param {AbortSignal} user @param {(seat: Seat<Decoder>, isNewUser: boolean) => Promise<T>} work
   */
  async lend(user, work) {
    const seat = await this.#take(user);
    try {
      user.throwIfAborted();
      const isNewUser = seat.user !== user;
      if (isNewUser) Object.assign(seat, { user, slots: undefined });
      return await work(seat, isNewUser);
    } catch (error) {
      vacate(seat);
      throw error;
    } finally {
      seat.isBusy = false;
      if (user.aborted) vacate(seat);
      // The scene's next frame goes first, since another scene would have to start its stream again.
      setTimeout(() => {
        for (const wake of this.#waiting.splice(0)) wake(undefined);
      });
    }
  }

  /** @param {AbortSignal} user */
  async #take(user) {
    if (!this.#users.has(user)) user.addEventListener("abort", () => this.#leave(user));
    this.#users.add(user);
    while (this.#seats.every(({ isBusy }) => isBusy)) await new Promise((wake) => this.#waiting.push(wake));
    const free = this.#seats.filter(({ isBusy }) => !isBusy);
    const seat = free.findLast((each) => each.user === user) ?? free.find((each) => !each.user) ?? free[0];
    seat.isBusy = true;
    this.#seats = [...this.#seats.filter((each) => each !== seat), seat];
    return seat;
  }

  /** @param {AbortSignal} user */
  #leave(user) {
    for (const seat of this.#seats) if (seat.user === user && !seat.isBusy) vacate(seat);
  }
}

/** @param {Seat<{close(): void}>} seat */
function vacate(seat) {
  seat.decoder?.close();
  seat.decoder = seat.user = undefined;
}
