//! Any memory call as data, and the three steps that run it with an embedding model.
//!
//! [`Memory::prepare`] reads what needs a vector, [`Job::embed`] runs the model while nothing is borrowed and no
//! transaction is open, and [`Memory::run`] is one synchronous step. A binding deserialises a [`Request`], takes those
//! steps, and serialises the [`Reply`].

use std::collections::HashMap;
use std::pin::pin;
use std::task::{self, Poll, Waker};

use coppice_core::Result;
use serde::{Deserialize, Serialize};

use crate::vectors::{Batch, check_vector};
use crate::{
    Branch, Commit, Context, Diff, Entry, Filter, Hit, List, Memory, Neighbourhood, OnConflict, Page, Patch, Progress,
    Recall, Record, Reembed, Related, Remembered,
};

const MAX_TEXTS_PER_CALL: usize = 256;

/// A call of the [`Memory`] method with the same name. As JSON: `{"get": "…"}`, `{"recall": {"query": "…"}}`, `"branches"`.
#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "camelCase", rename_all_fields = "camelCase", deny_unknown_fields)]
#[non_exhaustive]
pub enum Request {
    Open,
    Remember(Vec<Entry>),
    Known(Vec<Entry>),
    Recall(Recall),
    Context {
        recall: Recall,
        budget: usize,
    },
    Get(String),
    Update {
        id: String,
        patch: Patch,
    },
    List(List),
    Forget(String),
    ForgetAll {
        scope: String,
        #[serde(rename = "where")]
        filter: Option<Filter>,
    },
    History {
        scope: Option<String>,
        key: String,
    },
    Related(Related),
    /// Has no method, since it always needs the model.
    Reembed(Reembed),
    ExploreBranch(Option<String>),
    Branches,
    DiffBranch(String),
    CommitBranch(Commit),
    RebaseBranch {
        name: String,
        on_conflict: Option<OnConflict>,
    },
    DiscardBranch {
        name: String,
        cascade: Option<bool>,
    },
}

/// What the method gave. It serialises as its content alone.
#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Reply {
    Done,
    Remembered(Vec<Remembered>),
    Known(Vec<bool>),
    Hits(Vec<Hit>),
    Context(Context),
    Record(Option<Box<Record>>),
    Records(Vec<Record>),
    Page(Page),
    Count(usize),
    Neighbourhood(Neighbourhood),
    Progress(Progress),
    Name(String),
    Branches(Vec<Branch>),
    Diff(Diff),
}

/// What a text is embedded for. Some models treat the two differently.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Document,
    Query,
}

impl Purpose {
    /// `"document"` or `"query"`.
    pub fn as_str(self) -> &'static str {
        match self {
            Purpose::Document => "document",
            Purpose::Query => "query",
        }
    }
}

/// A request on its way: it knows which texts need vectors, and holds them once they are made.
///
/// ```
/// # use coppice_memory::{Config, Entry, Memory, Model, Request};
/// # let mut database = coppice_core::Database::open(std::sync::Arc::new(coppice_core::SeededHost::new(1)));
/// let config = Config { model: Some(Model { name: "length".into(), dimensions: 2 }), ..Config::default() };
/// let mut memory = Memory::new(&mut database, &config);
/// memory.open()?;
/// let mut job = memory.prepare(Request::Remember(vec![Entry::new("tea")]))?;
/// job.embed_blocking(|texts, _| Ok(texts.iter().map(|text| vec![text.len() as f32, 1.0]).collect()))?;
/// memory.run(job)?;
/// let stored = database.query_text("SELECT embedding FROM memory.memories", &[])?;
/// assert_eq!(stored.rows[0][0].as_deref(), Some("[3,1]"));
/// # Ok::<(), coppice_core::Error>(())
/// ```
pub struct Job {
    request: Request,
    batch: Option<Batch>,
    dimensions: usize,
    texts: Vec<String>,
    vectors: Vec<Vec<f32>>,
}

impl Job {
    /// Whether [`Job::embed`] has anything to do.
    pub fn needs_vectors(&self) -> bool {
        self.vectors.len() < self.texts.len()
    }

    /// Has `embed` make a vector for each text, a batch at a time, and checks what it gives.
    pub async fn embed(
        &mut self,
        mut embed: impl AsyncFnMut(&[String], Purpose) -> Result<Vec<Vec<f32>>>,
    ) -> Result<()> {
        let is_query = matches!(self.request, Request::Recall(_) | Request::Context { .. });
        let purpose = if is_query { Purpose::Query } else { Purpose::Document };
        for texts in self.texts[self.vectors.len()..].chunks(MAX_TEXTS_PER_CALL) {
            let vectors = embed(texts, purpose).await?;
            if vectors.len() != texts.len() {
                bail!(DATA_EXCEPTION, "the embedder gave {} vectors for {} texts", vectors.len(), texts.len());
            }
            vectors.iter().try_for_each(|vector| check_vector(vector, self.dimensions))?;
            self.vectors.extend(vectors);
        }
        Ok(())
    }

    /// [`Job::embed`], for a synchronous model.
    pub fn embed_blocking(&mut self, mut embed: impl FnMut(&[String], Purpose) -> Result<Vec<Vec<f32>>>) -> Result<()> {
        let future = pin!(self.embed(async |texts, purpose| embed(texts, purpose)));
        match future.poll(&mut task::Context::from_waker(Waker::noop())) {
            Poll::Ready(outcome) => outcome,
            Poll::Pending => bail!(INTERNAL_ERROR, "a synchronous embedder was suspended"),
        }
    }
}

fn fill_vectors(entries: &mut [Entry], vectors: &HashMap<&str, &Vec<f32>>) {
    for entry in entries {
        if entry.vector.is_none() {
            entry.vector = vectors.get(entry.text.as_str()).map(|vector| vector.to_vec());
        }
        fill_vectors(&mut entry.extracted, vectors);
    }
}

impl Memory<'_> {
    /// Finds the texts of `request` that the configured model must embed. It only reads.
    pub fn prepare(&mut self, request: Request) -> Result<Job> {
        let dimensions = self.config.model.as_ref().map(|model| model.dimensions);
        let mut batch = None;
        let texts = match &request {
            Request::Reembed(reembed) => batch.insert(self.next_batch(reembed)?).texts.clone(),
            _ if dimensions.is_none() => Vec::new(),
            Request::Remember(entries) => self.texts_to_embed(entries)?,
            Request::Recall(recall) | Request::Context { recall, .. } => {
                self.query_to_embed(recall)?.into_iter().collect()
            }
            Request::Update { patch, .. } => patch.text.iter().filter(|_| patch.vector.is_none()).cloned().collect(),
            _ => Vec::new(),
        };
        Ok(Job { request, batch, dimensions: dimensions.unwrap_or(0), texts, vectors: Vec::new() })
    }

    fn texts_to_embed(&mut self, entries: &[Entry]) -> Result<Vec<String>> {
        let new = entries.iter().zip(self.known(entries)?).filter(|(_, is_known)| !is_known);
        let all = new.flat_map(|(entry, _)| std::iter::once(entry).chain(&entry.extracted));
        let mut seen = HashMap::new();
        let lacking = all.filter(|entry| entry.vector.is_none() && seen.insert(entry.text.as_str(), ()).is_none());
        Ok(lacking.map(|entry| entry.text.clone()).collect())
    }

    /// Makes the call. Fails with `55000` if the job still needs vectors.
    pub fn run(&mut self, job: Job) -> Result<Reply> {
        if job.needs_vectors() {
            bail!(OBJECT_NOT_IN_PREREQUISITE_STATE, "the job has texts that were not embedded");
        }
        let Job { mut request, batch, texts, mut vectors, .. } = job;
        if let Some(batch) = batch {
            return self.store_batch(&batch, &vectors).map(Reply::Progress);
        }
        match &mut request {
            _ if vectors.is_empty() => {}
            Request::Remember(entries) => {
                fill_vectors(entries, &texts.iter().map(String::as_str).zip(&vectors).collect())
            }
            Request::Recall(recall) | Request::Context { recall, .. } => recall.vector = vectors.pop(),
            Request::Update { patch, .. } => patch.vector = vectors.pop(),
            _ => {}
        }
        self.dispatch(&request)
    }

    fn dispatch(&mut self, request: &Request) -> Result<Reply> {
        let done = |()| Reply::Done;
        match request {
            Request::Open => self.open().map(done),
            Request::Remember(entries) => self.remember(entries).map(Reply::Remembered),
            Request::Known(entries) => self.known(entries).map(Reply::Known),
            Request::Recall(recall) => self.recall(recall).map(Reply::Hits),
            Request::Context { recall, budget } => self.context(recall, *budget).map(Reply::Context),
            Request::Get(id) => Ok(Reply::Record(self.get(id)?.map(Box::new))),
            Request::Update { id, patch } => Ok(Reply::Record(Some(Box::new(self.update(id, patch)?)))),
            Request::List(list) => self.list(list).map(Reply::Page),
            Request::Forget(id) => self.forget(id).map(Reply::Count),
            Request::ForgetAll { scope, filter } => self.forget_all(scope, filter.as_ref()).map(Reply::Count),
            Request::History { scope, key } => self.history(scope.as_deref(), key).map(Reply::Records),
            Request::Related(related) => self.related(related).map(Reply::Neighbourhood),
            Request::Reembed(_) => bail!(INTERNAL_ERROR, "a re-embedding job has no batch"),
            Request::ExploreBranch(name) => self.explore_branch(name.as_deref()).map(Reply::Name),
            Request::Branches => self.branches().map(Reply::Branches),
            Request::DiffBranch(name) => self.diff_branch(name).map(Reply::Diff),
            Request::CommitBranch(commit) => self.commit_branch(commit).map(done),
            Request::RebaseBranch { name, on_conflict } => {
                self.rebase_branch(name, on_conflict.unwrap_or_default()).map(done)
            }
            Request::DiscardBranch { name, cascade } => self.discard_branch(name, cascade.unwrap_or(false)).map(done),
        }
    }
}
