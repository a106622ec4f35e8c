package display

import (
	"github.com/janpfeifer/gonb/gonbui"
	"github.com/janpfeifer/gonb/gonbui/protocol"
)

// A Widget is interactive HTML, in which it has escaped all text itself, with a still picture of it.
type Widget interface {
	Fragment() (html string, png []byte, err error)
}

// ShowWidget displays a widget in the notebook. Programs that take no HTML, such as an export to PDF, use the picture.
func ShowWidget(widget Widget) {
	html, png, err := widget.Fragment()
	if err != nil {
		Fail(err)
		return
	}
	gonbui.SendData(&protocol.DisplayData{Data: map[protocol.MIMEType]any{protocol.MIMETextHTML: html,
		protocol.MIMEImagePNG: png}})
	gonbui.Sync()
}
