//! Temporary files, and additions to a file, that go away when dropped and when a signal ends the run.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::TempPath;

use super::access::Access;

/// The temporary files that exist now. The signal thread takes this lock and never gives it back,
/// so no file can be created behind its back.
static LIVE: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn live() -> MutexGuard<'static, Vec<PathBuf>> {
    LIVE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The file that is being added to, and its length before. The signal thread keeps this lock too.
static GROWING: Mutex<Option<(File, u64)>> = Mutex::new(None);

fn growing() -> MutexGuard<'static, Option<(File, u64)>> {
    GROWING.lock().unwrap_or_else(PoisonError::into_inner)
}

fn cut_back(growing: &mut Option<(File, u64)>) {
    if let Some((file, length)) = growing.take() {
        // If this fails too, the next append finds a torn end.
        let _ = file.set_len(length).and_then(|()| file.sync_all());
    }
}

/// What is added to a file's end, until it is kept.
pub struct Growth(());

impl Growth {
    pub fn start(file: &File, length: u64) -> io::Result<Self> {
        #[cfg(unix)]
        signals::watch();
        *growing() = Some((file.try_clone()?, length));
        Ok(Self(()))
    }

    /// Runs a write that no signal can come in the middle of, or just before.
    pub fn write<T>(&self, write: impl FnOnce() -> T) -> T {
        let _turn = growing();
        write()
    }

    pub fn keep(self) {
        *growing() = None;
    }
}

impl Drop for Growth {
    fn drop(&mut self) {
        cut_back(&mut growing());
    }
}

pub struct Temporary {
    // Fields drop in order: the file is gone before it leaves the list.
    path: TempPath,
    _listed: Registered,
}

struct Registered(PathBuf);

impl Drop for Registered {
    fn drop(&mut self) {
        live().retain(|path| *path != self.0);
    }
}

impl Temporary {
    /// Creates an empty file in `folder`, which is at no time more open than `access` and the umask allow.
    #[cfg(unix)]
    pub fn file(folder: &Path, access: Access) -> io::Result<(File, Self)> {
        use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
        let create = |mode| {
            Self::make(folder, |path| File::options().write(true).create_new(true).mode(mode).open(path))
        };
        let (file, temporary) = create(access.mode())?;
        let Some(group) = access.group() else {
            return Ok((file, temporary));
        };
        let created = file.metadata()?;
        if created.gid() == group {
            return Ok((file, temporary));
        }
        // The wrong group may have opened that file already, so it only serves to show the umask's effect.
        drop((file, temporary));
        let (file, temporary) = create(access.mode_in(created.gid()))?;
        if fchown(&file, None, Some(group)).is_ok() && file.metadata()?.gid() == group {
            let _ = file.set_permissions(PermissionsExt::from_mode(created.mode() & access.mode()));
        }
        Ok((file, temporary))
    }

    #[cfg(not(unix))]
    pub fn file(folder: &Path, _: Access) -> io::Result<(File, Self)> {
        Self::make(folder, |path| File::create_new(path))
    }

    /// Has `create` make something under an unused name in `folder`.
    pub fn make<T>(folder: &Path, create: impl FnMut(&Path) -> io::Result<T>) -> io::Result<(T, Self)> {
        #[cfg(unix)]
        signals::watch();
        let mut live = live();
        let mut builder = tempfile::Builder::new();
        let (made, path) = builder.prefix(".tagzip-").suffix(".tmp").make_in(folder, create)?.into_parts();
        live.push(path.to_path_buf());
        Ok((made, Self { _listed: Registered(path.to_path_buf()), path }))
    }

    /// Gives the file its real name in one step, which fails if that is taken and not to be replaced.
    pub fn rename(self, target: &Path, replace: bool) -> io::Result<()> {
        let mut path = self.path;
        if !replace {
            path = match path.persist_noclobber(target) {
                Ok(()) => return Ok(()),
                Err(failed) if failed.error.kind() == io::ErrorKind::AlreadyExists => {
                    return Err(failed.error);
                }
                Err(failed) => failed.path,
            };
            // Some mounts have neither a rename that refuses to replace nor hard links, and say so with
            // all manner of errors. Looking first is the best that they allow.
            match target.symlink_metadata() {
                Ok(_) => return Err(io::ErrorKind::AlreadyExists.into()),
                Err(cause) if cause.kind() == io::ErrorKind::NotFound => {}
                Err(cause) => return Err(cause),
            }
        }
        path.persist(target).map_err(|failed| failed.error)
    }
}

#[cfg(unix)]
mod signals {
    use std::sync::Once;

    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXCPU, SIGXFSZ};
    use signal_hook::iterator::Signals;

    /// Starts the cleaning thread on first use, so that a query never pays for it.
    pub fn watch() {
        static STARTED: Once = Once::new();
        STARTED.call_once(|| {
            let fatal =
                [SIGHUP, SIGINT, SIGTERM, SIGXCPU, SIGXFSZ].into_iter().filter(|&signal| !is_ignored(signal));
            let Ok(mut signals) = Signals::new(fatal) else {
                return;
            };
            std::thread::spawn(move || {
                // Once SIGXFSZ is caught, the write that raised it fails, and that names the file and cleans up.
                if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
                    let live = super::live();
                    for path in live.iter() {
                        let _ = std::fs::remove_file(path);
                    }
                    let mut growing = super::growing();
                    super::cut_back(&mut growing);
                    // Dying by the signal itself lets a shell loop stop too.
                    let _ = signal_hook::low_level::emulate_default_handler(signal);
                }
            });
        });
    }

    /// `nohup` ignores a signal on our behalf, and a handler would undo that.
    #[allow(unsafe_code)]
    fn is_ignored(signal: libc::c_int) -> bool {
        // SAFETY: all zeroes is a valid `sigaction`, and with a null new action the call only
        // writes the current one into it. Neither std nor signal-hook offers this query.
        unsafe {
            let mut current: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, std::ptr::null(), &mut current) == 0
                && current.sa_sigaction == libc::SIG_IGN
        }
    }
}
