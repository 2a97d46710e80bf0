//! Decodes the frame that holds any byte of the content, and whatever that frame needs.

use std::io::Read;

use super::frame::{FrameDecoder, Needs, check_follows};
use super::input::Input;
use super::map::{Map, Span};
use super::walker::{Frame, Step, Walker};
use crate::archive::far::{self, Head, History, Store};
use crate::archive::frame::Kind;
use crate::archive::{Buffer, Error, Options, mask};
use crate::support::fault::Fault;

/// A frame whose content the seeker has.
struct Current {
    frame: Frame,
    span: Span,
    /// It is just after the frame.
    walker: Walker,
    /// The head of the archive's last far frame up to here, if no frame has been skipped since.
    last_far: Option<Head>,
}

/// A decoder, with the payload that it works on.
struct Reader {
    decoder: FrameDecoder,
    payload: Buffer,
}

impl Reader {
    fn new(options: &Options) -> Self {
        Self {
            decoder: FrameDecoder::new(options),
            payload: Buffer::default(),
        }
    }

    /// Reads the payload of the frame that `walker` has just given, and takes off its mask.
    fn read_payload(
        &mut self,
        frame: &Frame,
        walker: &mut Walker,
        input: &mut Input<impl Read>,
    ) -> Result<Result<Needs, Fault>, Error> {
        self.payload.clear();
        walker.read_payload(input, &mut self.payload)?;
        let needs = Needs::of(&frame.header, &self.payload);
        if frame.header.masked {
            mask::toggle(&mut self.payload, frame.header.crc);
        }
        Ok(needs)
    }
}

/// Gives the content at any position. After any error, it can be called again.
pub struct Seeker<R> {
    pub input: Input<R>,
    options: Options,
    /// The length of the input.
    len: u64,
    /// `None` until something is asked of it.
    map: Option<Map>,
    reader: Reader,
    current: Option<Current>,
    content: Buffer,
    /// The content of the last chain that it decoded, up to the current frame's end.
    chain: Vec<u8>,
    /// Literals of the archive with this number.
    history: History,
    history_archive: u64,
    /// Decodes the frames that copies point at.
    source_reader: Reader,
}

impl<R: Read> Seeker<R> {
    /// `input` is at its start, and can seek anywhere in its `len` bytes.
    pub fn new(input: Input<R>, len: u64, options: &Options) -> Self {
        Self {
            input,
            options: options.clone(),
            len,
            map: None,
            reader: Reader::new(options),
            current: None,
            content: Buffer::default(),
            chain: Vec::new(),
            history: History::default(),
            history_archive: 0,
            source_reader: Reader::new(options),
        }
    }

    fn take_map(&mut self) -> Result<Map, Error> {
        match self.map.take() {
            Some(map) => Ok(map),
            None => Map::with_indexes(&mut self.input, self.len, &self.options),
        }
    }

    /// The map of the whole input.
    fn whole_map(&mut self) -> Result<&Map, Error> {
        let map = self.take_map()?;
        let map = self.map.insert(map);
        while map.grow(&mut self.input)? {}
        Ok(map)
    }

    pub fn content_len(&mut self) -> Result<u64, Error> {
        Ok(self.whole_map()?.walker.content_len())
    }

    /// Fails if the content ends before `start`.
    pub fn check_start(&mut self, start: u64) -> Result<(), Error> {
        let map = self.take_map()?;
        let map = self.map.insert(map);
        while map.walker.content_len() < start {
            if !map.grow(&mut self.input)? {
                let len = map.walker.content_len();
                return Err(Error::RangePastEnd { start, len });
            }
        }
        Ok(())
    }

    /// Where each span that has content begins.
    pub fn span_starts(&mut self) -> Result<Vec<u64>, Error> {
        let spans = self.whole_map()?.spans.iter();
        let with_content = spans.filter(|span| span.start.content < span.end.content);
        Ok(with_content.map(|span| span.start.content).collect())
    }

    /// The content from `position` to the end of its frame, or nothing if the content ends before.
    pub fn content_from(&mut self, position: u64) -> Result<&[u8], Error> {
        let holds =
            |current: &Current| (current.frame.start..current.frame.end()).contains(&position);
        if !self.current.as_ref().is_some_and(holds) {
            self.decode_with_fallback(position)?;
        }
        Ok(
            match self.current.as_ref().filter(|current| holds(current)) {
                Some(current) => &self.content[(position - current.frame.start) as usize..],
                None => &[],
            },
        )
    }

    /// A walker just after the current frame, if no later frame can need this or an earlier one.
    pub fn independent_walker(&self) -> Option<Walker> {
        let current = self.current.as_ref()?;
        let is_linked = current.frame.header.kind.is_chained() || current.span.end.literals > 0;
        (!is_linked).then(|| current.walker.clone())
    }

    /// An index is only a hint: if it leads to a fault, the headers get their say.
    fn decode_with_fallback(&mut self, position: u64) -> Result<(), Error> {
        let mut map = self.take_map()?;
        let mut result = self.decode(&mut map, position);
        let is_suspect = matches!(
            result,
            Err(Error::Corrupt { .. } | Error::Truncated { .. } | Error::Unsupported { .. })
        );
        if is_suspect && map.has_used_index {
            let mut walked = Map::new(&self.options);
            self.current = None;
            self.history = History::default();
            result = self.decode(&mut walked, position);
            if result.is_ok() {
                map = walked;
            }
        }
        self.map = Some(map);
        result
    }

    /// Makes the frame that has the byte at `position` the current one, if there is such a frame.
    fn decode(&mut self, map: &mut Map, position: u64) -> Result<(), Error> {
        let Some(span) = map.span_at(&mut self.input, position)? else {
            return Ok(());
        };
        let is_just_before = |current: &&Current| {
            current.frame.archive == span.archive && current.frame.end() == position
        };
        let previous = self.current.as_ref().filter(is_just_before);
        let last_far = previous.and_then(|current| current.last_far);
        let is_on_the_way = |current: &Current| {
            current.span.start.at == span.start.at && current.frame.end() <= position
        };
        let mut walker = match self.current.take().filter(is_on_the_way) {
            Some(current) => current.walker,
            None => span.walker(&self.options),
        };
        loop {
            let frame = next_in_span(&span, &mut walker, &mut self.input)?;
            if position >= frame.end() && !frame.may_chain_to(position) {
                walker.skip_payload(&mut self.input)?;
                continue;
            }
            let needs = self
                .reader
                .read_payload(&frame, &mut walker, &mut self.input)?;
            let needs = needs.map_err(|fault| frame.blame(fault))?;
            if let (Some(last), Some(head)) = (&last_far, &needs.far) {
                // Heads that jump about would evict the history, and have it decoded for each frame.
                check_follows(Some(last), head).map_err(|fault| frame.blame(fault))?;
            }
            needs.check(&self.options)?;
            match needs.far {
                Some(head) => self.decode_far(map, &frame, &head)?,
                None => self
                    .decode_near(&frame)
                    .map_err(|fault| frame.blame(fault))?,
            }
            if position < frame.end() {
                self.current = Some(Current {
                    frame,
                    span,
                    walker,
                    last_far: needs.far.or(last_far),
                });
                return Ok(());
            }
        }
    }

    fn decode_near(&mut self, frame: &Frame) -> Result<(), Fault> {
        let Reader { decoder, payload } = &mut self.reader;
        let content = self.content.reset(frame.header.len);
        self.chain.truncate(frame.chain_len);
        decoder.decode(&frame.header, payload, &self.chain, content)?;
        if frame.header.kind.is_chained() {
            self.chain.extend_from_slice(content);
        }
        Ok(())
    }

    fn decode_far(&mut self, map: &Map, frame: &Frame, head: &Head) -> Result<(), Error> {
        if std::mem::replace(&mut self.history_archive, frame.archive) != frame.archive {
            self.history = History::default();
        }
        self.history.forget_before(head.floor());
        self.history.forget_from(head.ceiling());
        let mut loader = Loader {
            input: &mut self.input,
            options: &self.options,
            map,
            reader: &mut self.source_reader,
            history: &mut self.history,
            archive: frame.archive,
            head,
            error: None,
        };
        let Reader { decoder, payload } = &mut self.reader;
        let content = self.content.reset(frame.header.len);
        if let Err(fault) = decoder.decode_far(&frame.header, payload, &mut loader, content) {
            return Err(loader.error.unwrap_or(frame.blame(fault)));
        }
        if head.window > 0 {
            decoder.add_literals(head, &mut self.history);
        }
        Ok(())
    }
}

/// Moves `walker` past the next frame's header, which must be there and lie within `span`.
fn next_in_span(
    span: &Span,
    walker: &mut Walker,
    input: &mut Input<impl Read>,
) -> Result<Frame, Error> {
    let at = walker.input_len();
    let misfit = Error::Corrupt {
        at,
        cause: "the index does not match the frames",
    };
    if at >= span.end.at {
        return Err(misfit);
    }
    input.seek_to(at).map_err(Error::Read)?;
    let Step::Frame(frame) = walker.step(input)? else {
        return Err(misfit);
    };
    let frame_end = at + frame.header.frame_len() as u64;
    let fits = frame_end <= span.end.at && frame.end() <= span.end.content;
    if fits { Ok(frame) } else { Err(misfit) }
}

/// Decodes the literals of earlier frames when a copy first asks for them.
struct Loader<'a, R> {
    input: &'a mut Input<R>,
    options: &'a Options,
    map: &'a Map,
    reader: &'a mut Reader,
    history: &'a mut History,
    /// The archive and the head of the frame that has the copies.
    archive: u64,
    head: &'a Head,
    /// Why literals could not be had.
    error: Option<Error>,
}

impl<R: Read> Loader<'_, R> {
    /// Decodes the literals of a whole span, so that none is walked twice. A frame that fails
    /// does not stop the others, and the first such fault is given at the end.
    fn load(&mut self, span: &Span) -> Result<(), Error> {
        let mut walker = span.walker(self.options);
        let mut result = Ok(());
        while walker.input_len() < span.end.at {
            let frame = next_in_span(span, &mut walker, self.input)?;
            if frame.header.kind != Kind::Far {
                walker.skip_payload(self.input)?;
                continue;
            }
            let needs = self.reader.read_payload(&frame, &mut walker, self.input)?;
            let loaded = needs.and_then(|_| self.load_literals(&frame));
            result = result.and(loaded.map_err(|fault| frame.blame(fault)));
        }
        result
    }

    fn load_literals(&mut self, frame: &Frame) -> Result<(), Fault> {
        let Reader { decoder, payload } = self.reader;
        let payload = far::Payload::parse(payload, frame.header.len)?;
        let start = payload.head.ceiling();
        let end = start + payload.head.literals_len as u64;
        // Literals that claim later addresses would displace those of the frames to come.
        if end <= self.head.ceiling() && end > self.head.floor() {
            decoder.decode_literals(&payload)?;
            decoder.add_literals(&payload.head, self.history);
        }
        Ok(())
    }
}

impl<R: Read> Store for Loader<'_, R> {
    fn literals_from(&mut self, address: u64) -> Option<&[u8]> {
        if self.history.page_at(address).is_none() {
            let literal = address - self.head.reference_len();
            let span = self.map.span_of_literal(self.archive, literal)?;
            let result = self.load(&span);
            self.error = result
                .err()
                .filter(|_| self.history.page_at(address).is_none());
        }
        self.history.literals_from(address)
    }
}
