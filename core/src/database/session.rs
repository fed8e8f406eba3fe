//! What one handle owns.

use std::cell::RefCell;
use std::sync::Arc;

use super::Statement;
use super::sequences::SequenceMemory;
use super::settings::Settings;
use super::transaction::{Modes, OpenTransaction};
use crate::Result;
use crate::catalog::HandleId;
use crate::functions::CallCache;
use crate::mvcc::{BranchId, MAIN_BRANCH};
use crate::types::Text;

pub struct Session {
    pub attributes: Attributes,
    pub transaction: Option<Box<OpenTransaction>>,
    /// By `PREPARE`.
    pub prepared: Vec<(Text, Statement)>,
    /// It exists for one transaction, and takes no statement once that has ended.
    pub is_scoped: bool,
}

/// The part of a session that expressions can see.
pub struct Attributes {
    pub branch: BranchId,
    pub branch_name: Text,
    pub settings: Arc<Settings>,
    /// Those of the open transaction, if there is one.
    pub modes: Option<Modes>,
    pub calls: CallCache,
    pub sequences: RefCell<SequenceMemory>,
    /// What `set_config` has asked for during this statement: a name, a value, and whether it is local.
    pub requested_settings: RefCell<Vec<(Text, Text, bool)>>,
}

impl Session {
    pub fn new(handle: HandleId) -> Session {
        Session::with(BranchId::MAIN, MAIN_BRANCH.into(), Arc::new(Settings::new(handle)), false)
    }

    fn with(branch: BranchId, branch_name: Text, settings: Arc<Settings>, is_scoped: bool) -> Session {
        let (modes, calls, sequences, requested_settings) = Default::default();
        let attributes = Attributes { branch, branch_name, settings, modes, calls, sequences, requested_settings };
        Session { attributes, transaction: None, prepared: Vec::new(), is_scoped }
    }

    /// A new handle's session, on the same branch and database.
    pub fn sibling(&self, handle: HandleId) -> Session {
        let Attributes { branch, branch_name, settings: own, .. } = &self.attributes;
        let mut settings = Settings::new(handle);
        settings.use_database(&own.path.database);
        Session::with(*branch, branch_name.clone(), Arc::new(settings), false)
    }

    /// A session that sees what this one sees, temporary tables included.
    pub fn for_transaction(&self) -> Session {
        let Attributes { branch, branch_name, settings, .. } = &self.attributes;
        Session::with(*branch, branch_name.clone(), settings.clone(), true)
    }

    pub fn owns_temporary_objects(&self) -> bool {
        !self.is_scoped && self.attributes.settings.may_have_temporary_objects()
    }

    #[inline(always)]
    pub fn check_usable(&self) -> Result<()> {
        match &self.transaction {
            Some(transaction) if transaction.has_failed => {
                bail!(
                    IN_FAILED_TRANSACTION,
                    "current transaction is aborted, commands ignored until end of transaction block"
                )
            }
            None if self.is_scoped => {
                Err(err!(NO_ACTIVE_TRANSACTION, "the transaction has ended").with_hint("Begin a new one."))
            }
            _ => Ok(()),
        }
    }
}
