//! S3: finding the settings and keys that the AWS tools would use, and signing requests.

mod bucket;
mod metadata;
mod profile;
mod settings;

pub(super) use bucket::Bucket;
