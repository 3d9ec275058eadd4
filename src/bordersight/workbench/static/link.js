/* The link with the server: the study as it was last seen, edits, and work that is asked for. */

export class Refusal extends Error {
  /* `stopped` is "cancelled" or "outdated" if the work was not finished. */
  constructor({ error, stopped }) {
    super(error);
    this.stopped = stopped;
  }
}

export async function call(path, body, signal) {
  let answer;
  try {
    const sent = body === undefined ? {} : { method: "POST", body: body instanceof Blob ? body : JSON.stringify(body) };
    answer = await (await fetch(`api/${path}`, { ...sent, signal })).json();
  } catch {
    throw new Refusal({ error: "The workbench did not answer." });
  }
  if (answer.error) throw new Refusal(answer);
  return answer;
}

/* A function that runs its tasks one after another. */
function queue() {
  let last = Promise.resolve();
  return (task) => (last = last.then(task, task));
}

export class Link {
  constructor(onStudy, onWork) {
    Object.assign(this, { onStudy, onWork, tick: -1, revision: -1, study: null, work: [], saving: 0, lost: false });
    this.inOrder = queue();
    // A browser opens few connections to one server. Long work takes one, so that edits always get through.
    this.inTurn = queue();
  }

  /* News that is older than what the page has is dropped. */
  take(news) {
    if (news.tick > this.tick) Object.assign(this, { tick: news.tick, work: news.work });
    if (news.study && news.revision > this.revision) {
      Object.assign(this, { revision: news.revision, study: news.study });
      this.onStudy();
    }
    this.onWork();
    return news;
  }

  async watch() {
    for (;;) {
      const news = await call(`watch?tick=${this.tick}&revision=${this.revision}`).catch(() => null);
      this.lost = !news;
      if (news) this.take(news); else this.onWork();
      await new Promise((done) => { setTimeout(done, news ? 80 : 2000); });
    }
  }

  async edit(kind, values = {}) {
    const seen = () => (["undo", "redo"].includes(kind) ? { revision: this.revision } : {});
    this.saving += 1;
    this.onWork();
    try {
      return await this.inOrder(async () => this.take(await call("edit", { kind, ...values, ...seen() })));
    } finally {
      this.saving -= 1;
      this.onWork();
    }
  }

  async upload(kind, file, options = {}) {
    const answer = await call(`upload?${new URLSearchParams({ ...options, kind, name: file.name })}`, file);
    return answer.study ? this.take(answer) : answer;
  }
}

/* The result of some work, for one key. When the key changes the result goes, and a late one is dropped. */
export class Followed {
  constructor(onChange, run = (task) => task()) {
    Object.assign(this, { onChange, run, wanted: "", result: null, refusal: null });
  }

  want(name, key) {
    const wanted = key ? `${name} ${key}` : "";
    if (wanted === this.wanted) return;
    Object.assign(this, { wanted, name, key, result: null });
    this.again();
  }

  stop(refusal = null) {
    this.control?.abort();
    this.refusal = refusal;
  }

  /* A result that has some rows `left` is asked for until it is whole. */
  async again() {
    this.stop();
    if (!this.wanted) return;
    const { name, key } = this, { signal } = (this.control = new AbortController());
    do {
      const [result, refusal] = await this.run(() => call("ask", { name, key }, signal))
        .then((found) => [found, null], (error) => [this.result, error]);
      if (signal.aborted) return;
      Object.assign(this, { result, refusal });
      this.onChange();
    } while (!signal.aborted && !this.refusal && this.result.left);
  }
}
